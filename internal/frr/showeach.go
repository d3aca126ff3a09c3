package frr

import (
	"bytes"
	"context"
)

// ShowEach is Show for a few commands with short answers, which it sends without waiting for each.
// The output of one that the daemon refuses is its complaint.
func (c *Client) ShowEach(ctx context.Context, daemon string, commands []string) (outputs [][]byte, err error) {
	for _, command := range commands {
		if err := checkLine(command); err != nil {
			return nil, err
		}
	}
	s, overSockets := c.transport.(*sockets)
	if !overSockets {
		for _, command := range commands {
			output, err := c.Show(ctx, daemon, command)
			if err != nil {
				return nil, err
			}
			outputs = append(outputs, output)
		}
		return outputs, nil
	}
	conn, err := s.take(ctx, daemon)
	if err != nil {
		return nil, err
	}
	defer conn.release()
	if _, err := conn.begin(ctx, ""); err != nil { // it dials if need be
		return nil, err
	}
	answers, err := conn.askAll(ctx, conn.timeout, commands...)
	for _, a := range answers {
		outputs = append(outputs, bytes.Clone(a.text))
	}
	return outputs, err
}
