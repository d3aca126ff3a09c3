package cli

import (
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/cli/apply"
)

// besideAgent is how `novaroute reload` learns an agent's lines. It is here, and not in package reload,
// since it links the agent's intents and templates.
func besideAgent(stateDir, socketDir string) (apply.Sharing, error) {
	sharing := ownership.NewSharing(stateDir, socketDir)
	return func(running, desired *frrconf.Config) (apply.Share, error) {
		s, err := sharing.Share(running, desired)
		if err != nil {
			return apply.Share{}, err
		}
		return apply.Share{Config: s.Config, Conflicts: s.Conflicts, Notes: s.Notes, Check: s.Check}, nil
	}, nil
}
