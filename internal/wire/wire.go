// Package wire converts the messages of the gRPC API to intents and back, and holds the API's
// limits. It does no I/O.
//
// Fields are matched by name: an intent's json tag is the name of its field in the proto. So a
// new field needs no code here, unless it is a prefix's: see prefix.go.
package wire

import (
	"fmt"
	"net/netip"
)

// DefaultSocket is where the agent listens unless its config says otherwise.
const DefaultSocket = "/run/novaroute/novaroute.sock"

// Limits of the API.
const (
	// MaxBatch is the most prefixes in one call.
	MaxBatch = 100_000
	// MaxPage is the most rows on a page of a reply.
	MaxPage = 10_000
	// MaxRequest and MaxResponse are in bytes.
	MaxRequest  = 64 << 20
	MaxResponse = 1 << 30
)

// Texts returns each value as text.
func Texts[T fmt.Stringer](values []T) (texts []string) {
	for _, value := range values {
		texts = append(texts, value.String())
	}
	return texts
}

// AddrText returns an address as text, which is empty for none.
func AddrText(addr netip.Addr) string {
	if !addr.IsValid() {
		return ""
	}
	return addr.String()
}
