package frrconf

import (
	"slices"
	"strings"
	"unicode"
)

// hidden stands in for a secret.
const hidden = "<hidden>"

// beforeSecret lists the words that come right before a secret. Each may be cut short down to its
// capitals, and "*" is any word. A longer lead comes before a shorter one that it starts with.
var beforeSecret = [][]string{
	{"PASsword", "Md5", "*"}, {"PASsword", "Clear", "*"}, {"PASsword", "8", "*"}, {"PASsword", "*"},
	{"AREA-Password", "*", "*"}, {"DOMAIN-Password", "*", "*"},
	{"AUTHENTICATION-Key", "*"}, {"MEssage-digest-key", "*", "Md5", "*"},
	{"KEY-String", "*"}, {"Authentication", "String", "*"}, {"HASh-algo", "*", "Key", "*"},
	{"TCP-MD5-Auth", "*"}, {"Nhrp", "Authentication", "*"},
}

// Mask hides every password and key in a config, in commands, or in FRR's messages about them.
func Mask(text string) string {
	var out strings.Builder
	out.Grow(len(text))
	var words []string
	for line := range strings.Lines(text) {
		words = words[:0]
		for word := range strings.FieldsFuncSeq(line, isSpace) {
			words = append(words, word)
		}
		var secrets []int
		prose := false
		for i, word := range words {
			prose = prose || word == "description" && (i == 0 || i == 2 && words[0] == "neighbor")
			if distance := secretAfter(words[i:]); distance > 0 && !prose {
				secrets = append(secrets, i+distance)
			}
			end := strings.Index(line, word) + len(word)
			if slices.Contains(secrets, i) {
				out.WriteString(line[:end-len(word)] + hidden)
			} else {
				out.WriteString(line[:end])
			}
			line = line[end:]
		}
		out.WriteString(line)
	}
	return out.String()
}

// secretAfter returns how many words on the secret is, or -1 if these words lead to none.
func secretAfter(words []string) int {
leads:
	for _, lead := range beforeSecret {
		if len(words) < len(lead) {
			continue
		}
		for i, want := range lead {
			if want != "*" && !abbreviates(words[i], want) {
				continue leads
			}
		}
		return len(lead) - 1
	}
	return -1
}

func abbreviates(word, keyword string) bool {
	n := len(word)
	return n <= len(keyword) && strings.EqualFold(word, keyword[:n]) && !strings.ContainsFunc(keyword[n:], unicode.IsUpper)
}

// Masked reports whether a text holds a secret that Mask has hidden, and so must not reach FRR.
func Masked(text string) bool { return strings.Contains(text, hidden) }
