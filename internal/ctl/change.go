package ctl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/client"
)

// A change is one request to the agent, and where the user wrote it.
type change struct {
	request proto.Message
	owner   string
	// title is such as "advertise 192.0.2.1/32".
	title string
	// place is the file and line that it came from, and entryPlace that of an entry in a batch.
	place      string
	entryPlace func(index int) string
	// options are the flags that it came from.
	options []option
}

func (s *settings) addChangeFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.BoolVar(&s.dryRun, "dry-run", false, "show what would happen, and change nothing")
	flags.BoolVar(&s.showSecrets, "show-secrets", false, "show passwords in a dry run; needs admin's token")
	flags.StringToStringVar(&s.tokenFiles, "token-files", nil, "a `list` of OWNER=FILE, where more than one owner's token is needed")
	flags.Lookup("token-files").DefValue = ""
	s.addFormatFlag(command)
}

// sign puts the owner and its token into a request. A token that it has already stays.
func (s *settings) sign(request proto.Message, owner string) (err error) {
	token := tokenIn(request)
	if token == "" || owner == "" {
		token, err = s.tokenOf(owner)
	}
	client.Sign(request, validUTF8(owner), validUTF8(token))
	return err
}

func tokenIn(request proto.Message) string {
	return request.(interface{ GetToken() string }).GetToken()
}

var (
	entryPattern = regexp.MustCompile(`entries\[(\d+)\](\.?)`)
	fieldPattern = regexp.MustCompile(`^(?:\w+\.)?(\w+)(?:\[\d+\])?: `)
)

// locate adds the file and line, or the flag, to each reason of a refusal.
func (c change) locate(err error) error {
	var refusal *client.Refusal
	if !errors.As(err, &refusal) {
		return err
	}
	located := &client.Refusal{Code: refusal.Code}
	for _, reason := range refusal.Reasons {
		located.Reasons = append(located.Reasons, c.locateReason(reason))
	}
	return located
}

func (c change) locateReason(reason string) string {
	if c.entryPlace != nil && strings.HasPrefix(reason, "entries[") {
		entries := c.request.(interface{ GetEntries() []*pb.PrefixEntry }).GetEntries()
		return entryPattern.ReplaceAllStringFunc(reason, func(entry string) string {
			match := entryPattern.FindStringSubmatch(entry)
			if index, err := strconv.Atoi(match[1]); err == nil && index < len(entries) {
				return c.entryPlace(index) + strings.Replace(match[2], ".", ": ", 1)
			}
			return entry
		})
	}
	if c.place != "" {
		return c.place + ": " + c.title + ": " + reason
	}
	if match := fieldPattern.FindStringSubmatch(reason); match != nil {
		if i := slices.IndexFunc(c.options, func(o option) bool { return o.name() == match[1] }); i >= 0 {
			return reason + "; see --" + c.options[i].flag
		}
	}
	return reason
}

// A sender makes changes over one connection.
type sender struct {
	*settings
	command *cobra.Command
	agent   *client.Client
	// sessions holds the registrations of this connection, and owners all that have changed something.
	sessions map[string]*pb.RegisterResponse
	owners   []string
}

func (s *settings) withSender(command *cobra.Command, use func(*sender) error) error {
	if s.showSecrets && !s.dryRun {
		return client.Usage(command, "--show-secrets goes with --dry-run")
	}
	return s.withAgent(func(agent *client.Client) error {
		x := &sender{settings: s, command: command, agent: agent, sessions: map[string]*pb.RegisterResponse{}}
		defer x.mentionReviews()
		return use(x)
	})
}

// makeOne is the whole of a command that makes one change.
func (s *settings) makeOne(command *cobra.Command, c change) error {
	if err := s.sign(c.request, c.owner); err != nil {
		return err
	}
	return s.withSender(command, func(x *sender) error {
		if !s.dryRun {
			return x.submit(c)
		}
		plan, err := x.plan([]change{c}, true)
		if err != nil {
			return c.locate(err)
		}
		return s.show(command, dryRunView(command, plan))
	})
}

// submit sends a change, and says what came of it.
func (x *sender) submit(c change) error {
	response, err := x.send(x.command.Context(), c)
	if err != nil {
		return c.locate(err)
	}
	if _, isRegister := c.request.(*pb.RegisterRequest); !isRegister && !slices.Contains(x.owners, c.owner) {
		x.owners = append(x.owners, c.owner)
	}
	return x.show(x.command, view{message: response, print: func(w io.Writer) { fmt.Fprintf(w, "ok: %s%s\n", c.title, outcome(c.request, response)) }})
}

// send registers only when the agent asks for it, so that it never takes over a running program's session.
func (x *sender) send(ctx context.Context, c change) (proto.Message, error) {
	if m, isRegister := c.request.(*pb.RegisterRequest); isRegister {
		return x.register(ctx, m)
	}
	response, err := x.agent.Call(ctx, c.request)
	if client.NotRegistered(err) {
		// If another client has registered meanwhile, that serves as well.
		_, err = x.register(ctx, &pb.RegisterRequest{Owner: c.owner, Token: tokenIn(c.request)})
		if err == nil || status.Code(err) == codes.AlreadyExists {
			response, err = x.agent.Call(ctx, c.request)
		}
	}
	if _, isDeregister := c.request.(*pb.DeregisterRequest); isDeregister && err == nil {
		delete(x.sessions, c.owner)
	}
	return response, err
}

func (x *sender) register(ctx context.Context, request *pb.RegisterRequest) (*pb.RegisterResponse, error) {
	response, err := x.agent.Register(ctx, request)
	if own := x.sessions[request.Owner]; own != nil && status.Code(err) == codes.AlreadyExists {
		return own, nil
	}
	if err == nil {
		x.sessions[request.Owner] = response
	}
	return response, err
}

// outcome is what a response adds to "ok".
func outcome(request, response proto.Message) string {
	switch m := response.(type) {
	case *pb.RegisterResponse:
		asked, _ := request.(*pb.RegisterRequest)
		prefixes := when(!asked.GetOmitPrefixes(), "\nprefixes: "+orDash(strings.Join(m.CurrentPrefixes, ", ")))
		return fmt.Sprintf("\nsession:  %s%s\npeers:    %s", m.SessionId, prefixes, orDash(strings.Join(m.CurrentPeers, ", ")))
	case *pb.ConfigureBGPResponse:
		if m.PreviousAs != 0 {
			return fmt.Sprintf(" (before: AS %d, router id %s)", m.PreviousAs, orDash(m.PreviousRouterId))
		}
	case *pb.BatchResponse:
		if !m.Changed {
			return " (nothing changed)"
		}
		return fmt.Sprintf(" (%d added, %d replaced, %d removed)", m.Added, m.Replaced, m.Removed)
	}
	return ""
}

// mentionReviews says whose changes wait for review, since "ok" alone would seem to mean "in force".
func (x *sender) mentionReviews() {
	out := x.command.OutOrStdout()
	if x.format != formatTable {
		out = x.command.ErrOrStderr()
	}
	for _, owner := range x.owners {
		if waits, err := x.waits(x.command.Context(), owner); err != nil {
			warn(x.command, "whether %s's changes wait for review is not known: %v", owner, err)
		} else if waits {
			fmt.Fprintf(out, "What %s has changed waits for review: see \"novaroutectl diff --owner %[1]s\".\n", owner)
		}
	}
}

// waits reports whether an owner has changes that wait for review. Diff answers at once if there
// are none, also while FRR is down. If its plan takes long to make, GetStatus is asked instead.
func (x *sender) waits(ctx context.Context, owner string) (bool, error) {
	brief, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if plan, err := x.agent.Diff(brief, &pb.DiffRequest{OwnerFilter: owner}); err == nil {
		return plan.Id != "", nil
	}
	m, err := x.agent.GetStatus(ctx, &pb.GetStatusRequest{OwnerFilter: intents.ConfigOwner})
	return slices.Contains(m.GetWaitingOwners(), owner), err
}
