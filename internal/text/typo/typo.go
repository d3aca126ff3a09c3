// Package typo measures how far one word is from another. It does no I/O, and imports nothing of ours.
package typo

// Near reports whether a word is a known one, or likely a slip for it: one letter is added, lost,
// changed or swapped with the next. A word of more than five letters may have two such slips.
func Near(word, known string) bool {
	if len(known) > 5 {
		return within(word, known, 2)
	}
	return within(word, known, 1)
}

func within(a, b string, slips int) bool {
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	switch {
	case a == "" || b == "":
		return len(a)+len(b) <= slips
	case slips == 0 || max(len(a)-len(b), len(b)-len(a)) > slips:
		return false
	case len(a) > 1 && len(b) > 1 && a[0] == b[1] && a[1] == b[0] && within(a[2:], b[2:], slips-1):
		return true
	}
	return within(a[1:], b, slips-1) || within(a, b[1:], slips-1) || within(a[1:], b[1:], slips-1)
}
