package server

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/novaroute/novaroute/internal/agent/events"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/text/fields"
	"github.com/novaroute/novaroute/policy"
)

// maxMessage keeps a status within what clients accept by default. A longer list of faults
// goes on in the status's details.
const maxMessage = 4096

// precedence is the order in which a call is checked, and so which code a batch with several faults gets.
var precedence = []codes.Code{codes.InvalidArgument, codes.FailedPrecondition, codes.PermissionDenied, codes.AlreadyExists, codes.ResourceExhausted}

func statusOf(err error) error {
	if _, isStatus := status.FromError(err); isStatus {
		return err
	}
	var refusal ledger.Refusal
	if !errors.As(err, &refusal) {
		return status.Error(codeOf(err), err.Error())
	}
	reasons := refusal.Unwrap()
	code := codeOf(slices.MinFunc(reasons, func(a, b error) int {
		return slices.Index(precedence, codeOf(a)) - slices.Index(precedence, codeOf(b))
	}))
	message := refusal.Error()
	if len(message) <= maxMessage {
		return status.Error(code, message)
	}
	shown := message[:max(strings.LastIndexByte(message[:maxMessage], '\n'), 0)]
	details := &errdetails.BadRequest{}
	for _, reason := range reasons {
		field, description, _ := strings.Cut(reason.Error(), ": ")
		details.FieldViolations = append(details.FieldViolations, &errdetails.BadRequest_FieldViolation{Field: field, Description: description})
	}
	cut := status.New(code, fmt.Sprintf("%s\nand %d more; the details list all", shown, strings.Count(message[len(shown):], "\n")))
	if whole, err := cut.WithDetails(details); err == nil {
		return whole.Err()
	}
	return cut.Err()
}

func codeOf(err error) codes.Code {
	var fault *fields.Error
	var violation *policy.Violation
	switch {
	case errors.As(err, &fault):
		return codes.InvalidArgument
	case errors.As(err, &violation):
		return map[policy.Reason]codes.Code{policy.Denied: codes.PermissionDenied, policy.Conflict: codes.AlreadyExists,
			policy.OverLimit: codes.ResourceExhausted}[violation.Reason]
	case errors.Is(err, ledger.ErrNotRegistered), errors.Is(err, ledger.ErrNoBGP), errors.Is(err, ledger.ErrReview):
		return codes.FailedPrecondition
	case errors.Is(err, ledger.ErrAlreadyRegistered):
		return codes.AlreadyExists
	case errors.Is(err, ledger.ErrNotFound):
		return codes.NotFound
	case errors.Is(err, events.ErrTooMany):
		return codes.ResourceExhausted
	case errors.Is(err, events.ErrClosed):
		return codes.Unavailable
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return status.FromContextError(err).Code()
	}
	return codes.Internal
}

func invalid(field, format string, args ...any) error {
	return &fields.Error{Field: field, Message: fmt.Sprintf(format, args...)}
}
