package ctl

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/text/fields"
)

func (s *settings) applyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "apply",
		GroupID: groupChange,
		Short:   "Send the intents or the actions in a file",
		Long: `Send what a YAML or JSON file holds. With --dry-run, show one plan for all of it.

An intent file adds and replaces intents, and removes none. It is checked whole before anything
is sent. With --owner, only that owner's part is sent; several owners need --token-files.

  bgp: {local_as: 65001, router_id: 10.0.0.1}
  owners:
    novaedge:
      peers: [{neighbor_address: 10.0.0.2, remote_as: 65002}]
      prefixes: [{prefix: 192.0.2.10/32, attributes: {med: 50}}]

A list of actions is run in order. It goes on after one that fails, and then exits 1. Each has the
name of a command and the fields of its request. The flags stand in for a missing owner or token.

  - {action: apply-peer, owner: novaedge, token: ..., neighbor_address: 10.0.0.2, remote_as: 65002}
  - {action: withdraw, prefix: 192.0.2.10/32}`,
		Example: examples("apply -f intents.yaml --dry-run\napply -f intents.yaml --token-files novaedge=edge.token,novanet=net.token\napply -f - <actions.json"),
	}
	read := addFileFlag(command)
	s.addChangeFlags(command)
	command.RunE = func(*cobra.Command, []string) error {
		in, err := read()
		if err != nil {
			return err
		}
		var items []struct{}
		if _, err := fields.Decode(in.name, in.text, &items, nil); err != nil {
			return err
		}
		s.streaming = !s.dryRun
		return s.withSender(command, func(x *sender) error {
			if items != nil {
				return x.applyActions(in)
			}
			return x.applyIntents(in)
		})
	}
	return command
}

func (x *sender) applyIntents(in input) error {
	changes, err := x.readIntents(in)
	if err != nil {
		return err
	}
	plan, refusals, err := x.planAccepted(changes)
	switch {
	case len(refusals) > 0:
		return fmt.Errorf("nothing was changed:\n%w", errors.Join(append(refusals, err)...))
	case err != nil:
		return err
	case x.dryRun:
		return x.show(x.command, dryRunView(x.command, plan))
	}
	for i, c := range changes {
		if err := x.submit(c); err != nil {
			return fmt.Errorf("stopped after %d of %d changes, and the file can be applied again: %w", i, len(changes), err)
		}
	}
	return nil
}

// readIntents returns an intent file's changes, signed.
func (x *sender) readIntents(in input) ([]change, error) {
	file, err := readIntentFile(x.command, in)
	if err != nil {
		return nil, err
	}
	owners, err := file.ownersToSend(x.ActingOwner())
	if err != nil {
		return nil, err
	}
	if len(owners) == 0 {
		return nil, client.ErrNoOwner
	}
	if keys := file.configKeys(); len(keys) > 0 {
		warn(x.command, "%s: not sent, since only the agent's config sets them: %s", in.name, strings.Join(keys, ", "))
	}
	if others := slices.DeleteFunc(slices.Clone(file.owners), func(o string) bool { return slices.Contains(owners, o) }); len(others) > 0 {
		warn(x.command, "%s: not sent, since they are other owners': the intents of %s", in.name, strings.Join(others, ", "))
	}
	if len(owners) > 1 && len(x.tokenFiles) == 0 {
		return nil, fmt.Errorf("%s has several owners: choose one with --owner, or give --token-files %s=FILE", in.name, strings.Join(owners, "=FILE,"))
	}
	changes := file.changes(owners)
	if len(changes) == 0 {
		warn(x.command, "%s has nothing to send", in.name)
	}
	for _, c := range changes {
		if err := x.sign(c.request, c.owner); err != nil {
			return nil, err
		}
	}
	if file.BGP == (intents.BGP{}) || len(owners) == 1 {
		return changes, nil
	}
	return changes, x.chooseBGPOwner(&changes[0], owners)
}

// chooseBGPOwner gives the file's AS and router id, which belong to no owner, to the first that may set them.
func (x *sender) chooseBGPOwner(c *change, owners []string) error {
	for _, owner := range owners {
		token, err := x.tokenOf(owner)
		if err != nil {
			return err
		}
		c.owner = owner
		client.Sign(c.request, validUTF8(owner), validUTF8(token))
		if _, err := x.agent.DryRun(x.command.Context(), client.DryRunOf(c.request)); !client.LacksRight(err) {
			break
		}
	}
	return nil
}

func (x *sender) applyActions(in input) error {
	steps, err := x.readActions(in)
	if err != nil {
		return err
	}
	var failures int
	var planned []change
	fail := func(err error) {
		failures++
		x.command.PrintErrln("failed:", err)
	}
	for _, step := range steps {
		switch {
		case step.err != nil:
			fail(step.err)
		case x.dryRun:
			planned = append(planned, step.change)
		default:
			err := x.submit(step.change)
			if errors.As(err, new(*client.Refusal)) {
				fail(err)
			} else if err != nil {
				fail(fmt.Errorf("%s: %s: %w", step.place, step.title, err))
			}
		}
	}
	if x.dryRun {
		plan, refusals, err := x.planAccepted(planned)
		for _, refusal := range refusals {
			fail(refusal)
		}
		if err == nil {
			err = x.show(x.command, dryRunView(x.command, plan))
		}
		if err != nil {
			return err
		}
	}
	if failures > 0 {
		return fmt.Errorf("%d of %d actions failed", failures, len(steps))
	}
	return nil
}
