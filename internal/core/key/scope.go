package key

import (
	"slices"
	"strings"
)

const maxScopeLen = 128

// ParseScope checks a scope. Scopes hold no space or comma, so that they fit
// in a header and in a forward-auth rule, and a star only where it is a wildcard.
func ParseScope(s string) (string, error) {
	name := strings.TrimSuffix(s, ":*")
	if s != "*" && (name == "" || len(s) > maxScopeLen || !allBytes(name, isScopeByte)) {
		return "", Invalid("", `a scope is up to %d letters, digits or any of - . _ ~ : / @ +, and may end in ":*" or be "*"`, maxScopeLen)
	}
	return s, nil
}

func isScopeByte(c byte) bool { return isURLSafe(c) || strings.IndexByte(":/@+", c) >= 0 }

// scopesCover reports whether every wanted scope, wildcards included, lies
// within one that is held.
func scopesCover(held, wanted []string) bool {
	for _, want := range wanted {
		covers := func(have string) bool {
			stem, wildcard := strings.CutSuffix(have, "*")
			return have == want || wildcard && strings.HasPrefix(want, stem)
		}
		if !slices.ContainsFunc(held, covers) {
			return false
		}
	}
	return true
}

// scopesUnder returns what is left of held under a ceiling.
func scopesUnder(ceiling, held []string) (left []string) {
	for i := range held {
		if scopesCover(ceiling, held[i:i+1]) {
			left = appendNew(left, held[i])
			continue
		}
		for j := range ceiling {
			if scopesCover(held[i:i+1], ceiling[j:j+1]) {
				left = appendNew(left, ceiling[j])
			}
		}
	}
	return left
}

func appendNew(list []string, items ...string) []string {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

func hasAll(held, wanted []string) bool {
	return !slices.ContainsFunc(wanted, func(want string) bool { return !slices.Contains(held, want) })
}
