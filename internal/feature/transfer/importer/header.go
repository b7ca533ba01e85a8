package importer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/keyhold/keyhold/internal/core/key"
)

const (
	delimiters = ",;\t|"
	maxTitle   = 50 // lines above a header
)

// markup is a line of some other format, in which a key's name is no header.
var markup = regexp.MustCompile(`^\s*(- |[<{\[])|[={]\s*$`)

// A heading says how a table is cut and what its columns are called.
type heading struct {
	comma   byte
	names   []string
	grid    grid
	skip    int  // the lines before the first row
	guessed bool // the names follow from the values, so every key must be a UUID
}

// blank also covers what is drawn around a table, and the fence around text that was copied from Markdown.
func blank(line string) bool {
	return strings.Trim(line, delimiters+"\" \u00a0") == "" || strings.HasPrefix(line, "```") || rule.MatchString(line) || footer.MatchString(line)
}

// trimEmpty drops the empty cells at a row's end.
func trimEmpty(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// heading finds the header among a table's first lines, or does without.
func (r *Reader) heading(lines []string) (heading, error) {
	h, found := r.findHeader(lines[:min(len(lines), maxTitle)])
	switch {
	case !slices.ContainsFunc(lines, func(line string) bool { return !blank(line) }):
		return h, errNoKeys
	case len(r.o.Columns) > 0 && found && h.skip == 1:
		return h, errors.New("--columns is for a file with no header, and line 1 is one; use --map")
	case len(r.o.Columns) > 0:
		return r.givenColumns(lines)
	case found:
		if h.comma == '|' && h.skip < len(lines) {
			h.grid = gridOf(lines[h.skip])
		}
		return h, nil
	}
	return r.cqlshColumns(lines)
}

// findHeader picks the line with the most known names, one of them a key's.
func (r *Reader) findHeader(lines []string) (h heading, found bool) {
	most := 0
	for i, line := range lines {
		for _, comma := range []byte(delimiters) {
			names, _ := splitCSV(line, comma)
			known, keyed, data := 0, false, false
			for _, name := range names {
				c := r.column(name)
				keyed, data = keyed || c.holdsKey(), data || c.field == "" && looksSecret(name)
				if c.field != "" {
					known++
				}
			}
			// A lone name far down is more likely a value, such as a key called "token".
			if keyed && !data && (len(names) > 1 || !markup.MatchString(line)) && known > most && (known > 1 || !slices.ContainsFunc(lines[:i], func(above string) bool { return isRow(above, comma, len(names)) })) {
				h, most = heading{comma: comma, names: names, skip: i + 1}, known
			}
		}
	}
	return h, most > 0
}

// isRow tells a row of keys from a title.
func isRow(line string, comma byte, width int) bool {
	cells, _ := splitCSV(line, comma)
	return len(cells) >= width && slices.ContainsFunc(cells, looksSecret) && (width == 1 || len(trimEmpty(cells)) > 1)
}

func (r *Reader) givenColumns(lines []string) (heading, error) {
	first := slices.IndexFunc(lines, func(line string) bool { return !blank(line) })
	for _, comma := range []byte(delimiters) {
		cells, err := splitCqlsh(lines[first], comma)
		if err != nil {
			cells, _ = splitCSV(lines[first], comma)
		}
		if len(cells) == len(r.o.Columns) {
			return heading{comma: comma, names: r.o.Columns, skip: first}, nil
		}
	}
	return heading{}, fmt.Errorf("line %d does not have the %d columns that --columns names", first+1, len(r.o.Columns))
}

// cqlshColumns recognises the one headerless table whose columns can be told by their values.
func (r *Reader) cqlshColumns(lines []string) (heading, error) {
	for _, comma := range []byte(delimiters) {
		h := heading{comma: comma, names: []string{"api_key", "account_id", "permissions"}, skip: -1, guessed: true}
		accounts, repeats, wider := map[string]string{}, 0, 0
		for i, line := range lines {
			cells, _ := splitCSV(line, comma)
			cells = trimEmpty(cells)
			if h.skip < 0 && (len(cells) > 2 || slices.ContainsFunc(cells, looksSecret)) {
				// What is neither a title nor a row may be a header that gives another order.
				if h.skip = i; !uuidPattern.MatchString(cells[0]) {
					break
				}
			}
			if len(cells) > 3 {
				wider++
			}
			if isCqlshRow(cells) {
				if other, ok := accounts[cells[0]]; ok && other != cells[1] {
					repeats++
				}
				accounts[cells[0]] = cells[1]
			}
		}
		switch {
		case h.skip < 0 || wider >= len(accounts): // a wider table's rows fit too, where they end in nulls
		case repeats > 0:
			return h, errors.New("the file has no header, and its first column repeats as an account's id would; give the order with --columns, as in --columns account_id,api_key,permissions")
		default:
			r.notef("the file has no header and is read as api_key, account_id, permissions; --columns gives another order")
			return h, nil
		}
	}
	return heading{}, errors.New("no header names a key or a digest, so the columns are ambiguous. If the file has no header, name them all with --columns, " +
		"as in --columns api_key,account_id,-,permissions (- skips one); if it has, use --map key=COLUMN or --map digest=COLUMN")
}

func isCqlshRow(cells []string) bool {
	if len(cells) != 3 {
		return false
	}
	_, err := key.ParsePermission(cells[2])
	return err == nil && uuidPattern.MatchString(cells[0]) && (cells[1] == "" || uuidPattern.MatchString(cells[1]))
}
