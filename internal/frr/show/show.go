// Package show reads the answers to FRR's show commands, in the forms of every version that we know.
// It sends only show commands, so it changes nothing in FRR.
package show

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"strings"
)

// Func sends a daemon one command and returns its output.
type Func func(ctx context.Context, daemon, command string) ([]byte, error)

// decode leaves into as it is where FRR says in words that there is nothing, as it does for a
// protocol that is not configured or a VRF that does not exist.
func (show Func) decode(ctx context.Context, daemon, command string, into any) error {
	output, err := show(ctx, daemon, command)
	if err != nil {
		return err
	}
	return decodeAnswer(daemon, command, output, into)
}

func decodeAnswer(daemon, command string, output []byte, into any) error {
	output = bytes.TrimSpace(output)
	if len(output) == 0 || output[0] != '{' && output[0] != '[' {
		return nil
	}
	if err := json.Unmarshal(output, into); err != nil {
		return fmt.Errorf("%s: %q: %w", daemon, command, err)
	}
	return nil
}

// Version returns the release of a daemon, such as "10.3".
func (show Func) Version(ctx context.Context, daemon string) (string, error) {
	output, err := show(ctx, daemon, "show version")
	if words := strings.Fields(string(output[:min(len(output), 100)])); len(words) > 1 {
		return words[1], err
	}
	return "", err
}

// An Interface is one of zebra's interfaces.
type Interface struct {
	Status    string
	Addresses []string
}

// Interfaces returns a VRF's interfaces by name. A VRF that does not exist has none.
func (show Func) Interfaces(ctx context.Context, vrf string) (interfaces map[string]Interface, err error) {
	err = show.decode(ctx, "zebra", fmt.Sprintf("show interface vrf %s brief json", vrf), &interfaces)
	return interfaces, err
}
