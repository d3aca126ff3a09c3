// Package selftest is novaroute-test: it checks a running agent and its FRR through every call,
// and is safe on a node that carries traffic. It touches only the agent's API, through package client.
package selftest

import (
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/version"
)

// Command returns the command line of novaroute-test.
func Command() *cobra.Command {
	var flags client.Flags
	r := &run{}
	command := &cobra.Command{
		Use:   "novaroute-test",
		Short: "Check a running NovaRoute agent and its FRR through every call",
		Long: `novaroute-test makes every call of the agent's API, prints a line for each check, and exits 1
if one fails. It removes what it added, also when it is interrupted.

It is safe on a node that carries traffic. For a moment each, it adds an unused prefix, which
peers get, a drop route for it, a passive BGP peer, and BFD, OSPF and liveness on an interface that
does not exist. A dry run comes before each, and a check is skipped if it would touch anything
that is there. The AS, the router id, drain, review and pruning are checked only by dry runs and
refusals, which count as policy violations in the metrics. A running program's session stays.`,
		Example: `  novaroute-test --owner novaedge --token-file /etc/novaroute/novaedge.token
  novaroute-test --owner novanet --token-file novanet.token --prefix 10.244.255.0/24`,
		Version: version.String(),
		Args:    client.NoArgs,
		RunE: func(command *cobra.Command, _ []string) (err error) {
			r.owner = flags.ActingOwner()
			if r.owner == "" {
				return client.ErrNoOwner
			}
			r.token, err = flags.Token(r.owner)
			if err != nil {
				return err
			}
			r.agent, err = flags.Dial()
			if err != nil {
				return err
			}
			defer r.agent.Close()
			r.out, r.timeout = command.OutOrStdout(), flags.Timeout
			return r.all(command.Context())
		},
	}
	flags.AddTo(command)
	command.CompletionOptions.HiddenDefaultCmd = true
	command.Flags().TextVar(&r.prefix, "prefix", netip.Prefix{}, "an unused `prefix` that the owner may advertise; by default one of the documentation ranges")
	command.Flags().TextVar(&r.peer, "peer", netip.MustParseAddr("203.0.113.254"), "an unused `address` for the BGP and BFD peer")
	command.Flags().StringVar(&r.link, "interface", "novaroute-test", "the `name` of an interface that does not exist")
	return command
}
