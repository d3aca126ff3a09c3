package ctl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/text/paint"
)

const clearScreen = "\x1b[H\x1b[2J"

// A watcher repeats a command that reads.
type watcher struct {
	watch    bool
	interval time.Duration
}

func (s *settings) addReadFlags(command *cobra.Command) *watcher {
	w := &watcher{}
	command.GroupID = groupRead
	command.Flags().BoolVarP(&w.watch, "watch", "w", false, "repeat until interrupted, also while the agent is away")
	command.Flags().DurationVar(&w.interval, "interval", 2*time.Second, "the pause between repeats")
	s.addFormatFlag(command)
	return w
}

// repeat runs round until Ctrl-C. Errors are printed, but one that would come every time ends it.
func (w *watcher) repeat(ctx context.Context, command *cobra.Command, round func() error) error {
	if w.interval <= 0 {
		return client.Usage(command, "--interval must be more than zero")
	}
	for {
		err := round()
		switch {
		case ctx.Err() != nil:
			return nil
		case status.Code(err) == codes.InvalidArgument, status.Code(err) == codes.Unauthenticated:
			return err
		case err != nil && !errors.Is(err, errChangesWait):
			command.PrintErrln("novaroutectl:", err)
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(w.interval):
		}
	}
}

// A reader asks the agent for a view.
type reader func(ctx context.Context, agent *client.Client, args []string) (view, error)

// readCommand finishes a command that shows a view, once or again and again.
func (s *settings) readCommand(command *cobra.Command, read reader) *cobra.Command {
	w := s.addReadFlags(command)
	command.RunE = func(_ *cobra.Command, args []string) error {
		ctx, out := command.Context(), command.OutOrStdout()
		round := func() error {
			return s.withAgent(func(agent *client.Client) error {
				v, err := read(ctx, agent, args)
				if w.watch && s.format == formatTable {
					fmt.Fprintf(out, "%s%s\n", when(paint.IsTerminal(out), clearScreen), timeText(time.Now().Unix()))
				}
				if err != nil {
					return err
				}
				return s.show(command, v)
			})
		}
		s.streaming = w.watch
		if !w.watch {
			return round()
		}
		ctx, stop := untilInterrupted(ctx)
		defer stop()
		return w.repeat(ctx, command, round)
	}
	return command
}

func (s *settings) eventsCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "events",
		Short: "Print events as they happen",
		Long: `Print events as they happen, until interrupted. There is no replay. Events without an owner
pass every --owner. When the agent stops, so does this command, unless --watch is given.`,
		Example: examples("events\nevents --types peer_up,peer_down -o json"),
	}
	request := &pb.StreamEventsRequest{}
	addOptions(command, request, []option{{"types", "event_types", "a `list` of the types to print, such as peer_up,bfd_down; by default all"}})
	w := s.addReadFlags(command)
	command.RunE = func(*cobra.Command, []string) error {
		ctx, stop := untilInterrupted(command.Context())
		defer stop()
		s.streaming, request.OwnerFilter = true, s.Owner
		round := func() error {
			return s.withAgent(func(agent *client.Client) error { return s.follow(ctx, command, agent, request) })
		}
		if w.watch {
			return w.repeat(ctx, command, round)
		}
		if err := round(); ctx.Err() == nil {
			return err
		}
		return nil
	}
	return command
}

func (s *settings) follow(ctx context.Context, command *cobra.Command, agent *client.Client, request *pb.StreamEventsRequest) error {
	next, err := agent.Events(ctx, request)
	for err == nil {
		var event *pb.RouteEvent
		event, err = next()
		if err == nil {
			err = s.show(command, view{message: event, print: func(w io.Writer) {
				fmt.Fprintf(w, "[%s] %s owner=%s %s\n", timeText(event.TimestampUnix), event.Type, event.Owner, event.Detail)
			}})
		}
	}
	return fmt.Errorf("the event stream has ended: %w", err)
}
