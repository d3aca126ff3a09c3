package frrconf

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/novaroute/novaroute/internal/text/phrase"
)

// printedAs is the fix for a line that FRR prints in a form that says less, or that it would misread.
func printedAs(pattern, template string) fix {
	return fix{pattern, func(parts []string) string { return phrase.Expand(template, parts) }, true}
}

// respellLast returns a fix that rewrites the word that a pattern ends with.
func respellLast(spell func(word string) string) func([]string) string {
	return func(parts []string) string {
		line, word := parts[0], parts[len(parts)-1]
		return line[:len(line)-len(word)] + spell(word)
	}
}

// shortFloat and longFloat spell a line's last word as C's %g and %f do.
var shortFloat, longFloat = respellLast(float('g')), respellLast(float('f'))

func float(format byte) func(string) string {
	return func(word string) string {
		if value, err := strconv.ParseFloat(word, 32); err == nil {
			return strconv.FormatFloat(value, format, 6, 64)
		}
		return word
	}
}

// dotted spells a 32-bit number as an IPv4 address.
func dotted(number string) string {
	n, _ := strconv.ParseUint(number, 10, 32)
	return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, uint32(n)))).String()
}

// withLength turns an IPv4 address and its netmask into a prefix.
func withLength(address, mask string) (string, bool) {
	if strings.Contains(address, "/") {
		return "", false
	}
	addr, errAddr := netip.ParseAddr(address)
	bits, errMask := netip.ParseAddr(mask)
	if errAddr != nil || errMask != nil || !addr.Is4() || !bits.Is4() {
		return "", false
	}
	length := 0
	for octets := bits.As4(); length < 32 && octets[length/8]&(0x80>>(length%8)) != 0; {
		length++
	}
	return netip.PrefixFrom(addr, length).String(), true
}

func minutesAndSeconds(parts []string) string {
	minutes, _ := strconv.Atoi(parts[1])
	seconds, _ := strconv.Atoi(parts[2])
	return fmt.Sprintf("exec-timeout %d %d", minutes+seconds/60, seconds%60)
}

// spellLifetime gives the moments of a key's lifetime one form.
func spellLifetime(parts []string) string {
	words := strings.Fields(parts[0])
	for at := 1; at+4 <= len(words); at += 4 {
		for _, layout := range []string{"15:4:5 Jan 2 2006", "15:4:5 January 2 2006", "15:4:5 2 Jan 2006", "15:4:5 2 January 2006"} {
			if moment, err := time.Parse(layout, strings.Join(words[at:at+4], " ")); err == nil {
				copy(words[at:], strings.Fields(moment.Format("15:04:05 Jan 2 2006")))
				break
			}
		}
	}
	return strings.Join(words, " ")
}

// option returns the word after a keyword in a line, or "".
func option(line, keyword string) string {
	if parts := phrase.Match("... "+keyword+" * ...", line); parts != nil {
		return parts[2]
	}
	return ""
}
