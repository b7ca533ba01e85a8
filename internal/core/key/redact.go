package key

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var (
	percentEscape = regexp.MustCompile(`%(25)*[0-9A-Fa-f]{2}`)
	// The random part of a key is enough to rebuild the rest.
	longRun = regexp.MustCompile(`[0-9A-Za-z]{43,}`)
	gitHash = regexp.MustCompile(`^[0-9a-f]{64}$`)
)

// Redactor returns a function that puts text from outside, such as a URL, in a
// form that may be stored: without this secret, without anything that could be
// the body of another key, and no longer than a URL may be.
func (s Secret) Redactor() func(text string) string {
	if s == "" {
		return redactRuns
	}
	spellings := s.spellings()
	return func(text string) string { return redactRuns(spellings.ReplaceAllLiteralString(text, redacted)) }
}

func redactRuns(text string) string {
	// Escapes that a URL does not need could hide a key.
	text = percentEscape.ReplaceAllStringFunc(text, func(escape string) string {
		if c, _ := strconv.ParseUint(escape[len(escape)-2:], 16, 8); isAlphanumeric(byte(c)) || c == '_' {
			return string(rune(c))
		}
		return escape
	})
	text = longRun.ReplaceAllStringFunc(text, func(run string) string {
		if gitHash.MatchString(run) {
			return run
		}
		return redacted
	})
	return strings.ToValidUTF8(text[:min(len(text), MaxURLLen)], "")
}

// spellings matches s however a URL escapes it, and in either case: an imported
// key may hold any character, and one that is a UUID works in both.
func (s Secret) spellings() *regexp.Regexp {
	pattern := []byte("(?i)")
	for _, r := range string(s) {
		pattern = append(pattern, "(?:"...)
		for _, spelling := range []string{string(r), strings.ToLower(string(r)), strings.ToUpper(string(r))} {
			for _, b := range []byte(spelling) {
				pattern = fmt.Appendf(pattern, "%%(?:25)*%02x", b)
			}
			pattern = append(pattern, '|')
		}
		pattern = fmt.Appendf(pattern, "%s)", regexp.QuoteMeta(string(r)))
	}
	return regexp.MustCompile(string(pattern))
}

const MaxURLLen = 2048
