package importer

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"regexp"

	"github.com/google/uuid"
)

var (
	typeStart  = regexp.MustCompile(`^\{\s*"(\$\w+|S|N|B|BOOL|NULL|M|L|SS|NS|_?seconds|Time|String|Int64|Bool)"`)
	typeInName = regexp.MustCompile(`^Item\.|\.(\$\w+|S|N|B|BOOL|NULL|M|L|SS|NS|String)\b`)
)

// untyped is the name of a column, less the types that its path may spell out.
func untyped(name string) string { return typeInName.ReplaceAllString(name, "") }

// untype returns the plain value of one that is wrapped in its type, as in
// MongoDB's extended JSON, DynamoDB's JSON, Firestore's times and Go's sql.Null.
func untype(raw []byte) []byte { return untypeTo(raw, 4*maxNesting) }

func untypeTo(raw []byte, depth int) []byte {
	if raw[0] != '{' || depth == 0 || !typeStart.Match(raw) {
		return raw
	}
	parts := member{raw: raw}.parts()
	if len(parts) == 0 {
		return raw
	}
	m := parts[0]
	switch {
	case len(parts) == 2 && parts[1].name == "Valid":
		if parts[1].text() != "true" {
			return []byte("null")
		}
		return m.raw
	case len(parts) == 2 && fold(m.name) == "seconds" && oneOf(fold(parts[1].name), "nanoseconds", "nanos"):
		return m.raw
	case len(parts) > 1:
		return raw
	}
	switch m.name {
	case "NULL", "$undefined":
		return []byte("null")
	case "S", "N", "B", "BOOL", "SS", "NS", "$oid", "$uuid", "$date", "$numberInt", "$numberLong", "$numberDouble", "$numberDecimal":
		return untypeTo(m.raw, depth-1)
	case "M", "L":
		return untypeParts(m.raw, depth-1)
	case "$binary":
		if inner := m.parts(); len(inner) == 2 && inner[0].name == "base64" {
			data, _ := base64.StdEncoding.DecodeString(inner[0].text())
			if id, err := uuid.FromBytes(data); err == nil && number(inner[1].text()) == 4 {
				return fmt.Appendf(nil, "%q", id)
			}
			return inner[0].raw
		}
	}
	return raw
}

// untypeParts untypes each part of an object or an array.
func untypeParts(raw []byte, depth int) []byte {
	if raw[0] != '{' && raw[0] != '[' {
		return raw
	}
	var parts [][]byte
	for _, m := range (member{raw: raw}).parts() {
		var part []byte
		if raw[0] == '{' {
			part = append(quote(m.name), ':')
		}
		parts = append(parts, append(part, untypeTo(m.raw, depth)...))
	}
	return fmt.Appendf(nil, "%c%s%c", raw[0], bytes.Join(parts, []byte(",")), raw[len(raw)-1])
}
