// Package keymap is a map by intents.Key for when there may be very many prefixes. It keeps those in
// tries, where one takes a third of the memory that it would in a Go map, or less.
package keymap

import (
	"iter"
	"net/netip"

	"github.com/gaissmai/bart"

	"github.com/novaroute/novaroute/intents"
)

// A Map's zero value is empty. Any number of goroutines may read one while none changes it.
type Map[V any] struct {
	// tries is by the keys less their prefixes.
	tries  map[intents.Key]*bart.Table[V]
	others map[intents.Key]V
	size   int
}

// split takes a key's prefix out, if a trie would give it back as it is.
func split(key intents.Key) (rest intents.Key, prefix netip.Prefix, ok bool) {
	prefix, key.Prefix = key.Prefix, netip.Prefix{}
	return key, prefix, prefix.IsValid() && prefix == prefix.Masked() && !prefix.Addr().Is4In6()
}

// Len returns the number of keys.
func (m *Map[V]) Len() int { return m.size }

// Get returns a key's value, and whether there is one.
func (m *Map[V]) Get(key intents.Key) (value V, found bool) {
	rest, prefix, ok := split(key)
	if !ok {
		value, found = m.others[key]
	} else if trie := m.tries[rest]; trie != nil {
		value, found = trie.Get(prefix)
	}
	return value, found
}

// Has reports whether a key has a value.
func (m *Map[V]) Has(key intents.Key) bool {
	_, found := m.Get(key)
	return found
}

// Set gives a key a value.
func (m *Map[V]) Set(key intents.Key, value V) {
	if m.others == nil {
		m.tries, m.others = map[intents.Key]*bart.Table[V]{}, map[intents.Key]V{}
	}
	rest, prefix, ok := split(key)
	if !ok {
		m.size -= len(m.others)
		m.others[key] = value
		m.size += len(m.others)
		return
	}
	trie := m.tries[rest]
	if trie == nil {
		trie = new(bart.Table[V])
		m.tries[rest] = trie
	}
	m.size -= trie.Size()
	trie.Insert(prefix, value)
	m.size += trie.Size()
}

// Delete removes a key, if it is there.
func (m *Map[V]) Delete(key intents.Key) {
	if !m.Has(key) {
		return
	}
	m.size--
	rest, prefix, ok := split(key)
	if !ok {
		delete(m.others, key)
		return
	}
	m.tries[rest].Delete(prefix)
	if m.tries[rest].Size() == 0 {
		delete(m.tries, rest)
	}
}

// All yields the keys and values. Prefixes of one kind come in order, which makes sorting them cheap.
// The map must not be changed meanwhile.
func (m *Map[V]) All() iter.Seq2[intents.Key, V] {
	return func(yield func(intents.Key, V) bool) {
		for key, value := range m.others {
			if !yield(key, value) {
				return
			}
		}
		for key, trie := range m.tries {
			for prefix, value := range trie.AllSorted() {
				key.Prefix = prefix
				if !yield(key, value) {
					return
				}
			}
		}
	}
}
