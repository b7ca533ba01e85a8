package importer

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	jsonStart = regexp.MustCompile(`^(?:\s*(?://|#|\x60).*\n)*\s*(\{\s*["}]|\[\s*[{\]"]|\[\s*$)`)
	deckJSON  = regexp.MustCompile(`^\s*\{\s*"_(format_version|comment|info|konnect|transform|workspace)"`)
	yamlLine  = regexp.MustCompile(`^(---|\.\.\.|%YAML.*|(- +)*["']?[\w.$/-]+["']?:( .*)?|- .*|-)$`)
	setting   = regexp.MustCompile(`^\s*((export +)?[\w.-]+ *= *[^=,;|\t].*|\[+[\w. "-]+\]+)$`)

	// unread are formats in which a line could be taken for a header, with what to do instead.
	unread = []struct {
		*regexp.Regexp
		name, advice string
	}{
		{regexp.MustCompile(`^\s*<[?!]?[A-Za-z][^,;\t\n]*>`), "XML or HTML", "save its table as CSV"},
		{regexp.MustCompile(`(?im)^(INSERT INTO \S+.*(VALUES|\()|CREATE TABLE .*\(|COPY \S+ .*FROM stdin;)`), "an SQL dump", "load it, and export the table as CSV"},
		{regexp.MustCompile(`(?m)^(-\[ RECORD \d+ \]|\*+ \d+\. row \*+$|@ Row \d+$)`), "a listing with a line for each column", `run the query again without \x or \G`},
		{regexp.MustCompile(`^\s*-----BEGIN `), "a PEM file", "it holds no API keys"},
		{regexp.MustCompile(`^(%PDF-|\{\\rtf)`), "a document", "save its table as CSV"},
		{regexp.MustCompile(`^\s*(\[\s*)?\{\s*('|[\w$]+ *:)`), "a program's printout, not JSON", "write it as JSON, as mongoexport does"},
	}
)

// format picks the file's reader by its start.
func (r *Reader) format() (func(emit func(Row) error) error, error) {
	switch {
	case r.sheet:
		return r.readTable, nil
	case deckJSON.Match(r.head) && bytes.Contains(r.head, []byte(`"_format_version"`)):
		return r.readYAML, nil
	case jsonStart.Match(r.head):
		return r.readJSON, nil
	}
	const enough = 8 << 10
	start := r.head[:min(len(r.head), enough)]
	lines := slices.DeleteFunc(r.headLines(), func(line string) bool { return blank(line) || strings.HasPrefix(strings.TrimSpace(line), "#") })
	lines = lines[:min(len(lines), 2*maxTitle)]
	all := func(fits func(string) bool) bool {
		return len(lines) > 0 && !slices.ContainsFunc(lines, func(line string) bool { return !fits(line) })
	}
	switch {
	case len(lines) > 0 && strings.Contains(lines[0], "\x00"), bytes.Count(bytes.TrimRight(start, "\x00"), []byte{0}) > len(start)/20:
		return nil, notRead("binary, such as a database or an archive", "export its table as CSV or JSON")
	case all(func(line string) bool { return line[0] == ' ' || yamlLine.MatchString(line) }) && yamlLine.MatchString(strings.TrimSpace(lines[0])):
		return r.readYAML, nil
	case all(setting.MatchString) && len(r.o.Columns) == 0:
		return nil, notRead("a list of settings, such as .env, INI or TOML", "put the keys in a table with a header")
	}
	for _, f := range unread {
		if f.Match(start) {
			return nil, notRead(f.name, f.advice)
		}
	}
	return r.readTable, nil
}

func notRead(name, advice string) error {
	return fmt.Errorf("the file seems to be %s, which is not read; %s", name, advice)
}
