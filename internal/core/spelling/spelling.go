// Package spelling knows what gets added to a setting on its way from a file of
// variables to the process. A shell takes quotes off, and Docker's --env-file
// does not; Windows ends a line with CR; a Kubernetes secret keeps its file's
// last line break.
package spelling

import "strings"

const byteOrderMark = "\ufeff"

// Trim drops a byte order mark and the space around s.
func Trim(s string) string { return strings.TrimSpace(strings.TrimPrefix(s, byteOrderMark)) }

// Clean is Trim that also drops a pair of quotes around the whole of s.
func Clean(s string) string {
	s = Trim(s)
	for _, quote := range []string{`"`, "'"} {
		if len(s) > 1 && strings.HasPrefix(s, quote) && strings.HasSuffix(s, quote) && strings.Count(s, quote) == 2 {
			return Trim(s[1 : len(s)-1])
		}
	}
	return s
}

// Variants lists the usual ways in which the value that s means may have arrived.
func Variants(s string) (all []string) {
	clean := Clean(s)
	unbroken := strings.TrimRight(strings.TrimPrefix(s, byteOrderMark), "\r\n")
	for _, value := range []string{clean, unbroken, `"` + clean + `"`, "'" + clean + "'"} {
		for _, end := range []string{"", "\n", "\r\n", "\r", "\n\n", " "} {
			all = append(all, value+end, byteOrderMark+value+end)
		}
	}
	return all
}
