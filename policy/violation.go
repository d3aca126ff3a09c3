package policy

import "net/netip"

// Reason is the kind of a Violation.
type Reason uint8

// The reasons for a refusal.
const (
	// Denied means that the owner has no right to it.
	Denied Reason = iota + 1
	// Conflict means that another owner holds it.
	Conflict
	// OverLimit means that the owner holds too much.
	OverLimit
)

// A Violation is a refusal by policy. Every refusal that this package returns is one.
type Violation struct {
	Reason Reason
	// Prefix is the prefix refused, if one was.
	Prefix netip.Prefix
	// Holder is the other owner in a Conflict.
	Holder  string
	Message string
}

func (v *Violation) Error() string { return v.Message }
