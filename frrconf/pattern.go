package frrconf

import "strings"

// Match compares a line with a pattern, word by word. In a pattern "*" stands for any word, "#" for
// a number, "a|b" for either word, and "..." for as few words as will do, or none.
// It returns the whole line, then what each of these stood for; or nil if the line does not fit.
func Match(pattern, line string) []string {
	if !fits(pattern, line) {
		return nil
	}
	parts := []string{line}
	match(pattern, line, &parts)
	return parts
}

func fits(pattern, line string) bool {
	// Most patterns start with a keyword, and most lines with another.
	if pattern != "" && line != "" && pattern[0] >= 'a' && pattern[0] != line[0] {
		if end := strings.IndexAny(pattern, " |"); end < 0 || pattern[end] == ' ' {
			return false
		}
	}
	return match(pattern, line, nil)
}

// match adds to parts, unless that is nil. It must be given parts only for a line that fits.
func match(pattern, line string, parts *[]string) bool {
	for pattern != "" {
		var want, word string
		if want, pattern, _ = strings.Cut(pattern, " "); want == "..." {
			length, ok := shortestRun(pattern, line)
			if !ok || parts == nil {
				return ok
			}
			*parts, line = append(*parts, strings.TrimSuffix(line[:length], " ")), line[length:]
			continue
		}
		word, line, _ = strings.Cut(line, " ")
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

// shortestRun returns how many bytes of the line come before the first rest that fits the pattern.
func shortestRun(pattern, line string) (int, bool) {
	if pattern == "" {
		return len(line), true
	}
	for rest := line; rest != ""; _, rest, _ = strings.Cut(rest, " ") {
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
		if alternative, alternatives, _ = strings.Cut(alternatives, "|"); alternative == word {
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
