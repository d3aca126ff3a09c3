package frrconf

import (
	"slices"
	"strings"
	"unicode"

	"github.com/novaroute/novaroute/internal/text/lazy"
	"github.com/novaroute/novaroute/internal/text/typo"
)

// hidden stands in for a secret.
const hidden = "<hidden>"

// beforeSecret lists the words that come right before a secret. Each may be cut short down to its
// capitals, or misspelt if it is long. "*" is any word, and "#" a digit. A longer lead comes before a shorter one that it starts with.
var beforeSecret = [][]string{
	{"PASsword", "Md5", "*"}, {"PASsword", "Clear", "*"}, {"PASsword", "8", "*"}, {"PASsword", "*"},
	{"AREA-Password", "*", "*"}, {"DOMAIN-Password", "*", "*"},
	{"AUTHENTICATION-Key", "*"}, {"MEssage-digest-key", "*", "Md5", "*"},
	{"KEY-String", "*"}, {"Authentication", "String", "*"}, {"HASh-algo", "*", "Key", "*"},
	{"TCP-MD5-Auth", "*"}, {"Nhrp", "Authentication", "*"},
	// FRR refuses these, but people paste them from other routers.
	{"ENable", "SECret", "*"}, {"USERname", "*", "SECret", "*"}, {"SECRET", "#", "*"}, {"MD5", "#", "*"},
}

// isKeyType reports whether a word may only say how the secret after it is written, as in "password 7 SECRET".
func isKeyType(word string) bool {
	return isDigit(word) || slices.Contains([]string{"encrypted", "clear", "cipher", "simple", "ascii", "md5"}, strings.ToLower(word))
}

func isDigit(word string) bool { return len(word) == 1 && '0' <= word[0] && word[0] <= '9' }

// gluedSecret finds a secret that has no space before it.
var gluedSecret = lazy.Regexp(`(?i)^(password|secret|key-string|authentication-key)[=:\x{a0}].`)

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
			isSecret := slices.Contains(secrets, i)
			if isSecret && isKeyType(word) {
				secrets = append(secrets, i+1)
			}
			switch {
			case isSecret:
				out.WriteString(line[:end-len(word)] + hidden)
			case !prose && strings.ContainsAny(word, "=:\u00a0") && gluedSecret().MatchString(word):
				out.WriteString(line[:end-len(word)] + gluedSecret().FindStringSubmatch(word)[1] + "=" + hidden)
			default:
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
			if !standsFor(words[i], want) {
				continue leads
			}
		}
		return len(lead) - 1
	}
	return -1
}

// minMisspelt is the length of the shortest keyword whose misspellings are unlike FRR's other words.
const minMisspelt = len("password")

func standsFor(word, keyword string) bool {
	switch {
	case keyword == "*":
		return true
	case keyword == "#":
		return isDigit(word)
	case abbreviates(word, keyword):
		return true
	}
	// The first letter is compared first, since this runs on every word of a config.
	return len(keyword) >= minMisspelt && strings.EqualFold(word[:1], keyword[:1]) && typo.Near(strings.ToLower(word), strings.ToLower(keyword))
}

func abbreviates(word, keyword string) bool {
	n := len(word)
	return n <= len(keyword) && strings.EqualFold(word, keyword[:n]) && !strings.ContainsFunc(keyword[n:], unicode.IsUpper)
}

// Masked reports whether a text holds a secret that Mask has hidden, and so must not reach FRR.
func Masked(text string) bool { return strings.Contains(text, hidden) }
