package frrconf

import "sync"

// memo remembers what lines mean, since an agent parses nearly the same text on every change.
// Two generations keep what is in use, and bound it to a few times the longest text seen.
type memo struct {
	mu         sync.Mutex
	young, old map[string]*statement
	longest    int // in lines
}

const smallestGeneration = 1024

// statement returns the meaning of one of a text's lines, of which there are so many.
func (k *kind) statement(line []byte, lines int) *statement {
	m := &k.memo
	m.mu.Lock()
	st, fresh := m.young[string(line)]
	if !fresh {
		st = m.old[string(line)]
	}
	m.mu.Unlock()
	if fresh {
		return st
	}
	text := string(line)
	if st == nil {
		st = k.analyse(text, 0)
	}
	if text == st.text {
		text = st.text // most lines are canonical, and need no second copy
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.longest = max(m.longest, lines)
	if m.young == nil || len(m.young) > smallestGeneration+m.longest*3/2 {
		m.young, m.old = map[string]*statement{}, m.young
	}
	m.young[text] = st
	return st
}
