// Package phrase matches config lines against patterns of words, in which the rules for FRR are written.
package phrase

import "strings"

// Match compares a line with a pattern, word by word. In a pattern "*" stands for any word, "#" for
// a number, "a|b" for either word, and "..." for as few words as will do, or none.
// It returns the whole line, then what each of these stood for; or nil if the line does not fit.
func Match(pattern, line string) []string {
	if !Fits(pattern, line) {
		return nil
	}
	parts := append(make([]string, 0, 4), line)
	match(pattern, line, &parts)
	return parts
}

// Fits is Match without the parts.
func Fits(pattern, line string) bool { return match(pattern, line, nil) }

// match adds to parts, unless that is nil. It must be given parts only for a line that fits.
func match(pattern, line string, parts *[]string) bool {
	for pattern != "" {
		var want, word string
		want, pattern = cutWord(pattern)
		if want == "..." {
			length, ok := shortestRun(pattern, line)
			if !ok || parts == nil {
				return ok
			}
			*parts, line = append(*parts, strings.TrimSuffix(line[:length], " ")), line[length:]
			continue
		}
		word, line = cutWord(line)
		switch {
		case word == "":
			return false
		case want == "*", want == "#" && strings.Trim(word, "0123456789") == "", isAlternative(want, word):
			if parts != nil {
				*parts = append(*parts, word)
			}
		case want != word || want == "#":
			return false
		}
	}
	return line == ""
}

// cutWord is twice as quick as strings.Cut on words this short.
func cutWord(text string) (word, rest string) {
	for i := range len(text) {
		if text[i] == ' ' {
			return text[:i], text[i+1:]
		}
	}
	return text, ""
}

// shortestRun returns how many bytes of the line come before the first rest that fits the pattern.
func shortestRun(pattern, line string) (int, bool) {
	if pattern == "" {
		return len(line), true
	}
	for rest := line; rest != ""; _, rest = cutWord(rest) {
		if match(pattern, rest, nil) {
			return len(line) - len(rest), true
		}
	}
	return 0, false
}

func isAlternative(alternatives, word string) bool {
	if strings.IndexByte(alternatives, '|') < 0 {
		return false
	}
	for alternatives != "" {
		var alternative string
		alternative, alternatives, _ = strings.Cut(alternatives, "|")
		if alternative == word {
			return true
		}
	}
	return false
}

// Expand puts the parts that Match returned in place of the words "$0" to "$9" of a template.
func Expand(template string, parts []string) string {
	var words []string
	for word := range strings.FieldsSeq(template) {
		if len(word) == 2 && word[0] == '$' {
			word = parts[word[1]-'0']
		}
		if word != "" {
			words = append(words, word)
		}
	}
	return strings.Join(words, " ")
}
