package importer

import (
	"regexp"
	"strings"
)

var (
	// rule is a line of a table that psql, mysql, cqlsh or sqlite3 drew, or of one in Markdown.
	rule   = regexp.MustCompile(`^\s*[+|]?[ :]*-{2,}[ :]*([+|][ :]*-{2,}[ :]*)*[+|]?\s*$`)
	footer = regexp.MustCompile(`^(\(\d+ (rows?|Zeilen?|lignes?|filas?)\)|\d+ rows? in set.*|Time: [\d.,]+ ms.*)\s*$`)
)

// A grid is where a drawn table's columns part, counted in characters. It is nil for any other table.
type grid []int

// gridOf reads the rule under a header.
func gridOf(line string) (g grid) {
	if !rule.MatchString(line) {
		return nil
	}
	for i, c := range []rune(line) {
		if c == '+' || c == '|' {
			g = append(g, i)
		}
	}
	return g
}

// split cuts a line at the grid, since a cell may hold a bar. A line that does
// not fit, as with wide characters, is cut at every bar. Nothing is quoted.
// psql marks with a plus a cell that goes on in the next line.
func (g grid) split(line string) (cells []string, goesOn bool) {
	chars, start := []rune(line), 0
	for _, at := range g {
		if at >= len(chars) || chars[at] != '|' {
			cells = nil
			break
		}
		cells, start = append(cells, string(chars[start:at])), at+1
	}
	drawn := cells != nil || g[0] > 0 // and not Markdown, whose cells need no padding
	if cells == nil {
		cells = strings.Split(line, "|")
	} else {
		cells = append(cells, string(chars[start:]))
	}
	for i, cell := range cells {
		// In the last column, only the padding before it tells the mark from a value's own plus.
		if drawn && strings.HasPrefix(cell, " ") && strings.HasSuffix(cell, "+") && (i < len(cells)-1 || strings.HasSuffix(cell, " +")) {
			cell, goesOn = cell[:len(cell)-1], true
		}
		cells[i] = strings.TrimSpace(cell)
	}
	return cells, goesOn
}

// splitDrawn cuts the row that starts with line.
func (t *table) splitDrawn(line string) []string {
	cells, goesOn := t.grid.split(line)
	for size := 0; goesOn && size < maxRow && t.lines.next(); size += len(t.lines.Bytes()) {
		var more []string
		more, goesOn = t.grid.split(t.lines.Text())
		for i := range min(len(cells), len(more)) {
			cells[i] = strings.TrimSpace(cells[i] + "\n" + more[i])
		}
	}
	return cells
}

var (
	batchEscapes = strings.NewReplacer(`\\`, `\`, `\n`, "\n", `\t`, "\t", `\r`, "\r", `\0`, "\x00", `\b`, "\b", `\f`, "\f", `\v`, "\v")
	batchLine    = regexp.MustCompile(`^([^\\]|\\[\\ntr0bfvN])*$`)
)

// splitBatch cuts a line of mysql --batch or of PostgreSQL's COPY, which escape with backslashes and quote nothing.
func splitBatch(line string, comma byte) []string {
	cells := strings.Split(line, string(comma))
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(batchEscapes.Replace(cell))
	}
	return cells
}

// isBatch reports whether lines of tabs show that they are such output, and not CSV.
func isBatch(lines []string, width int) bool {
	var null, escapes, sure bool
	for _, line := range lines {
		if blank(line) {
			continue
		}
		cells := strings.Split(line, "\t")
		if len(cells) != width || !batchLine.MatchString(line) {
			return false
		}
		for _, cell := range cells {
			if len(cell) > 1 && cell[0] == '"' && cell[len(cell)-1] == '"' {
				return false
			}
			null, escapes = null || cell == "NULL" || cell == `\N`, escapes || strings.Contains(cell, `\\`)
			sure = sure || strings.HasPrefix(cell, `"`) || strings.HasPrefix(cell, `\\x`)
		}
	}
	return sure || null && escapes
}
