// Package schema splits the migrations in the top-level schema directory into statements.
package schema

import (
	"regexp"
	"strings"

	"github.com/keyhold/keyhold/schema"
)

var comment = regexp.MustCompile(`(?m)^\s*--.*$`)

// Migration is one step of the schema.
type Migration struct {
	Version    int // from 1, without gaps
	Statements []string
}

// Migrations returns every migration, oldest first.
func Migrations() []Migration {
	entries, _ := schema.Files.ReadDir(".") // embedded files cannot fail to be read
	migrations := make([]Migration, len(entries))
	for i, entry := range entries {
		text, _ := schema.Files.ReadFile(entry.Name())
		migrations[i].Version = i + 1
		for statement := range strings.SplitSeq(comment.ReplaceAllString(string(text), ""), ";") {
			if statement = strings.TrimSpace(statement); statement != "" {
				migrations[i].Statements = append(migrations[i].Statements, statement)
			}
		}
	}
	return migrations
}
