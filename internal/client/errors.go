package client

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"strings"
	"syscall"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// A Refusal says why the agent refused a call.
type Refusal struct {
	Code codes.Code
	// Reasons has one for each fault, however many.
	Reasons []string
}

func (r *Refusal) Error() string {
	if len(r.Reasons) == 1 {
		return fmt.Sprintf("%s (%s)", r.Reasons[0], r.Code)
	}
	return fmt.Sprintf("refused for %d reasons (%s):\n%s", len(r.Reasons), r.Code, strings.Join(r.Reasons, "\n"))
}

// GRPCStatus lets status.Code read the code.
func (r *Refusal) GRPCStatus() *status.Status { return status.New(r.Code, r.Error()) }

// NotRegistered reports whether a call was refused only because its owner has yet to register.
func NotRegistered(err error) bool {
	return status.Code(err) == codes.FailedPrecondition && strings.Contains(err.Error(), " is not registered")
}

// LacksRight reports whether a call was refused because its owner's "may" does not have that kind of intent.
func LacksRight(err error) bool {
	return status.Code(err) == codes.PermissionDenied && strings.Contains(err.Error(), " lacks the right ")
}

// inCommandTerms rewords the agent's advice to programs.
var inCommandTerms = strings.NewReplacer(
	"call ConfigureBGP first", `run "novaroutectl configure-bgp" first`,
	"set reassert_intents to take over", "other commands need no registration of their own, and --reassert takes it over",
	"unknown owner or wrong token", `unknown owner or wrong token: compare both with "owners" in the agent's config`)

// explain turns the error of a call into one that tells a person what to do next, if the client is for one.
func (c *Client) explain(err error) error {
	answer, fromCall := status.FromError(err)
	switch {
	case err == nil || !fromCall || c.timeout == 0:
		return err
	case answer.Code() == codes.Canceled:
		return errors.New("interrupted")
	case answer.Code() == codes.DeadlineExceeded:
		return fmt.Errorf("the agent did not answer within %s, and a change may yet be stored: look at its log, or raise --timeout", c.timeout)
	case answer.Code() == codes.Unavailable:
		return c.unavailable(answer.Message())
	case answer.Code() == codes.Unimplemented:
		return fmt.Errorf("what listens on %s does not know this call: upgrade the agent, or check --socket", c.socket)
	}
	refusal := &Refusal{Code: answer.Code()}
	for _, detail := range answer.Details() {
		faults, _ := detail.(*errdetails.BadRequest)
		for _, fault := range faults.GetFieldViolations() {
			refusal.Reasons = append(refusal.Reasons, fault.Field+": "+fault.Description)
		}
	}
	if refusal.Reasons == nil {
		refusal.Reasons = strings.Split(inCommandTerms.Replace(answer.Message()), "\n")
	}
	return refusal
}

// unavailable asks the socket again, since gRPC keeps only the text of why it failed.
func (c *Client) unavailable(message string) error {
	if strings.HasPrefix(message, "FRR ") {
		return fmt.Errorf(`%s; start FRR ("systemctl status frr"), or correct frr.socket_dir in the agent's config. The agent keeps its intents meanwhile`, message)
	}
	conn, err := net.DialTimeout("unix", c.socket, time.Second)
	switch {
	case err == nil:
		_ = conn.Close()
		return fmt.Errorf("the agent at %s is unavailable: %s; try again", c.socket, message)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("there is no socket at %s: start novaroute-agent, or give its listen_socket with --socket or NOVAROUTE_SOCKET", c.socket)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("no permission to use %s: run this as the agent's user, usually with sudo", c.socket)
	case errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("nothing listens on %s: start novaroute-agent, and see its log for why it stopped", c.socket)
	}
	return fmt.Errorf("the agent cannot be reached: %w; check --socket", err)
}
