package intents

import "strings"

const (
	maxRawName = 253
	maxRawText = 1 << 20
)

// A RawConfig is text of an frr.conf that comes after all that is rendered, and so wins over it.
// It can do anything, so only an owner with the switch for it may have one.
type RawConfig struct {
	Name string `json:"name"`
	// Priority orders an owner's texts with those of all others. The highest comes last.
	Priority int64 `json:"priority,omitzero"`
	// Text may hold passwords.
	Text Secret `json:"text"`
}

// Key implements Intent.
func (r *RawConfig) Key() Key { return Key{Kind: KindRawConfig, Name: r.Name} }

// Normalize implements Intent.
func (r *RawConfig) Normalize() error {
	var c checker
	c.required("name", r.Name != "")
	c.name("name", r.Name, maxRawName)
	c.required("text", r.Text != "")
	c.without("text", strings.ContainsFunc(string(r.Text), func(r rune) bool { return r < ' ' && !strings.ContainsRune("\t\r\n", r) }), "cannot hold a control character")
	if len(r.Text) > maxRawText {
		c.fail("text", "is longer than the limit of %d MiB", maxRawText>>20)
	}
	return c.err()
}
