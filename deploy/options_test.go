package deploy

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestZebraTakesItsGracefulRestartTime(t *testing.T) {
	options := strings.Fields(regexp.MustCompile(`zebra_options="(.*)"`).FindStringSubmatch(FRRFiles(true, false, false)["daemons"])[1])
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		node := lab.Start(t, v, "zebra")
		node.Kill("zebra")
		node.StartDaemon("zebra", options...)
		// Until the sweep, zebra keeps the routes that it finds in the kernel. 8.4 does not show its timer.
		lab.Eventually(t, "zebra starts its timer", func() error {
			if shown := node.Show("zebra", "show zebra"); v != lab.FRR8 && !strings.Contains(shown, "sweep timer running") {
				return errors.New(shown)
			}
			return nil
		})
	})
}
