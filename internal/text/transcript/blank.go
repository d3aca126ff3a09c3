package transcript

import "bytes"

// Blank returns a text with some lines emptied, so that the others keep their numbers.
func Blank(text []byte, goes func(number int, line []byte) bool) []byte {
	kept, number := make([]byte, 0, len(text)), 0
	for line := range bytes.Lines(text) {
		number++
		if goes(number, line) {
			line = []byte("\n")
		}
		kept = append(kept, line...)
	}
	return kept
}
