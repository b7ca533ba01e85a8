// Package cql finds the statements in the top-level cql directory by name.
package cql

import (
	"regexp"
	"strings"

	"github.com/keyhold/keyhold/cql"
)

var comment = regexp.MustCompile(`(?m)^--.*$`)

// Statement is one named statement.
type Statement struct{ Name, Text string }

var statements = func() map[string]Statement {
	all := map[string]Statement{}
	entries, _ := cql.Files.ReadDir(".") // embedded files cannot fail to be read
	for _, entry := range entries {
		text, _ := cql.Files.ReadFile(entry.Name())
		for _, block := range strings.Split(string(text), "-- name: ")[1:] {
			name, body, _ := strings.Cut(block, "\n")
			name = strings.TrimSpace(name)
			words := strings.Fields(comment.ReplaceAllString(body, ""))
			all[name] = Statement{name, strings.TrimSuffix(strings.Join(words, " "), ";")}
		}
	}
	return all
}()

// Named returns a statement. It panics if there is none, so call it while
// initialising a package, where any test finds the mistake.
func Named(name string) Statement {
	s, ok := statements[name]
	if !ok {
		panic("cql: no statement is named " + name)
	}
	return s
}
