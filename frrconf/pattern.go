package frrconf

import "strings"

// Match compares a line with a pattern, word by word. In a pattern "*" stands for any word, "#" for
// a number, "a|b" for either word, and "..." for as few words as will do, or none.
// It returns the whole line, then what each of these stood for; or nil if the line does not fit.
func Match(pattern, line string) []string {
	var room [8]string
	parts, ok := match(pattern, line, append(room[:0], line))
	if !ok {
		return nil
	}
	return append([]string(nil), parts...)
}

func fits(pattern, line string) bool {
	var room [8]string
	_, ok := match(pattern, line, room[:0])
	return ok
}

func match(pattern, line string, parts []string) ([]string, bool) {
	for pattern != "" {
		var want, word string
		if want, pattern, _ = strings.Cut(pattern, " "); want == "..." {
			return matchRun(pattern, line, parts)
		}
		word, line, _ = strings.Cut(line, " ")
		switch {
		case word == "":
			return nil, false
		case want == "*", want == "#" && strings.Trim(word, "0123456789") == "", isAlternative(want, word):
			parts = append(parts, word)
		case want != word || want == "#":
			return nil, false
		}
	}
	return parts, line == ""
}

func matchRun(pattern, line string, parts []string) ([]string, bool) {
	if pattern == "" {
		return append(parts, line), true
	}
	for rest := line; rest != ""; _, rest, _ = strings.Cut(rest, " ") {
		run := strings.TrimSuffix(line[:len(line)-len(rest)], " ")
		if all, ok := match(pattern, rest, append(parts, run)); ok {
			return all, true
		}
	}
	return nil, false
}

func isAlternative(alternatives, word string) bool {
	if !strings.Contains(alternatives, "|") {
		return false
	}
	for alternative := range strings.SplitSeq(alternatives, "|") {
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
