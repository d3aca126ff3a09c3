// Package deploy gives the operator the FRR start-up files of the novaroute chart, so that
// both start FRR in the same way.
package deploy

import (
	_ "embed"
	"fmt"
)

var (
	//go:embed charts/novaroute/files/frr/start.sh
	startScript string
	//go:embed charts/novaroute/files/frr/options
	daemonOptions string
	//go:embed charts/novaroute/files/frr/frr.conf
	frrConf string
	//go:embed charts/novaroute/files/frr/vtysh.conf
	vtyshConf string
)

// FRRFiles returns the FRR container's /etc/frr, by file name, for a choice of protocols.
func FRRFiles(bgp, ospf, bfd bool) map[string]string {
	word := map[bool]string{true: "yes", false: "no"}
	switches := fmt.Sprintf("bgpd=%s\nospfd=%s\nospf6d=%[2]s\nbfdd=%s\n", word[bgp], word[ospf], word[bfd])
	return map[string]string{
		"daemons":    switches + daemonOptions,
		"start.sh":   startScript,
		"frr.conf":   frrConf,
		"vtysh.conf": vtyshConf,
	}
}
