package importer

import (
	"encoding/json"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/keyhold/keyhold/internal/core/key"
)

var (
	scientific = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d+$|^\d[.,]\d+[eE]\d+$`)
	// A spreadsheet keeps 15 digits, adds separators and decimals, and marks text with an apostrophe.
	reformatted = regexp.MustCompile(`^\d{15}0+$|^\d+[.,]0+$|^\d{1,3}([.,' ]\d{3})+$|^'|^#[A-Z/0]+[!?]$|^#+$`)
	cqlPair     = regexp.MustCompile(`^'((?:[^']|'')*)': '((?:[^']|'')*)'(?:, |$)`)
)

func oneOf(s string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(s, word) })
}

// clean unwraps ="text", by which exports keep a spreadsheet from reading a
// number, and empties the usual spellings of null.
func clean(cell string) string {
	if len(cell) > 2 && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`) {
		cell = cell[2 : len(cell)-1]
	}
	if oneOf(cell, "null", `\N`, "n/a", "nan", "nat", "<nil>", "undefined", "-", "[]", "{}") {
		return ""
	}
	return cell
}

func (r *Reader) checkIntact(cell string) error {
	if !r.o.Verbatim && (scientific.MatchString(cell) || reformatted.MatchString(cell)) {
		return errors.New("looks like a value that a spreadsheet has rounded or reformatted; export the column again as text, or pass --verbatim if it is right")
	}
	return nil
}

func parseBool(s string) (bool, error) {
	switch {
	case oneOf(s, "true", "t", "yes", "y", "1", "1.0", "on", "wahr", "vrai", "verdadero", "ja"):
		return true, nil
	case oneOf(s, "false", "f", "no", "n", "0", "0.0", "off", "falsch", "faux", "falso", "nein"):
		return false, nil
	}
	return false, errors.New("is neither true nor false")
}

// parseList reads a JSON array, a CQL or PostgreSQL collection, or items set
// apart by spaces, commas, semicolons or bars. No scope or address holds these.
func parseList(s string) []string {
	var items []string
	if strings.HasPrefix(s, "[{") && json.Valid([]byte(s)) {
		s = string(untypeParts([]byte(s), maxNesting))
	}
	if json.Unmarshal([]byte(s), &items) == nil {
		return items
	}
	return strings.FieldsFunc(s, func(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune(`,;|[]{}'"`, c) })
}

// parseScopes also reads actions by resource: {"files": ["read"]} is files:read.
func parseScopes(s string) (scopes []string) {
	var actions map[string][]string
	if json.Unmarshal([]byte(s), &actions) != nil {
		return parseList(s)
	}
	for _, resource := range slices.Sorted(maps.Keys(actions)) {
		for _, action := range actions[resource] {
			scopes = append(scopes, resource+":"+action)
		}
	}
	return scopes
}

func parseAddresses(s string) ([]string, error) {
	items := parseList(s)
	if len(items) == 0 {
		return nil, errors.New("holds no address")
	}
	for i, item := range items {
		prefix, err := key.ParseRange(item)
		if err != nil {
			return nil, err
		}
		items[i] = prefix.String()
	}
	return items, nil
}

// parseMetadata reads a JSON object or a CQL map of texts.
func parseMetadata(s string) (json.RawMessage, error) {
	if strings.HasPrefix(s, "{'") && strings.HasSuffix(s, "}") {
		pairs, rest := map[string]string{}, s[1:len(s)-1]
		for m := cqlPair.FindStringSubmatch(rest); m != nil; m = cqlPair.FindStringSubmatch(rest) {
			pairs[strings.ReplaceAll(m[1], "''", "'")], rest = strings.ReplaceAll(m[2], "''", "'"), rest[len(m[0]):]
		}
		if encoded, err := json.Marshal(pairs); err == nil && rest == "" {
			s = string(encoded)
		}
	}
	if !json.Valid([]byte(s)) {
		return nil, errors.New("is not a JSON object")
	}
	metadata, err := key.ParseMetadata([]byte(s))
	return json.RawMessage(metadata), err
}
