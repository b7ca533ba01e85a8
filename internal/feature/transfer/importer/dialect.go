package importer

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
)

const (
	dialectCSV      = "csv"
	dialectCqlsh    = "cqlsh"
	dialectMySQL    = "mysql"
	dialectPostgres = "postgres"
)

var (
	errOpenQuote  = errors.New("a quote is never closed")
	errAfterQuote = errors.New("text follows a closing quote; pass --dialect cqlsh, mysql or postgres if one of them wrote the file")
	errNotCqlsh   = errors.New("a quote or a backslash is not as cqlsh writes it; if cqlsh did not write the file, pass --dialect csv, mysql or postgres")

	// AWS allows single quotes around a list of usage plans.
	singleQuoted = regexp.MustCompile(`^'\w+(?:, ?\w+)+'`)
	cqlshTime    = regexp.MustCompile(`\d \d\d:\d\d:\d\d\.\d{3,6}[+-]\d{4}`)
)

// splitCSV cuts a row as RFC 4180 does, but allows space around a quoted cell
// and quotes within an unquoted one. It stands in for encoding/csv, which
// cannot try a row in two dialects.
func splitCSV(row string, comma byte) (cells []string, err error) {
	for more := true; more; {
		var cell string
		trimmed := strings.TrimLeft(row, " ")
		if rest, quoted := strings.CutPrefix(trimmed, `"`); quoted {
			end := 0
			for {
				i := strings.IndexByte(rest[end:], '"')
				if i < 0 {
					return nil, errOpenQuote
				}
				if end += i; !strings.HasPrefix(rest[end:], `""`) {
					break
				}
				end += 2
			}
			var after string
			if after, row, more = strings.Cut(rest[end+1:], string(comma)); strings.TrimSpace(after) != "" {
				return nil, errAfterQuote
			}
			cell = strings.ReplaceAll(rest[:end], `""`, `"`)
		} else {
			list := ""
			if strings.HasPrefix(row, "'") {
				list = singleQuoted.FindString(row)
			}
			cell, row, more = strings.Cut(row[len(list):], string(comma))
			cell = strings.Trim(list, "'") + cell
		}
		cells = append(cells, strings.TrimSpace(cell))
	}
	return cells, nil
}

// splitCqlsh cuts a line of COPY TO. cqlsh escapes twice: backslashes and
// control characters as it formats a value, then backslashes and quotes as it
// writes the CSV. So a backslash arrives as four, and no row spans lines.
func splitCqlsh(line string, comma byte) ([]string, error) {
	var (
		cells  []string
		cell   []byte
		quoted bool
	)
	for i := 0; i <= len(line); i++ {
		switch {
		case i == len(line) || line[i] == comma && !quoted:
			text, ok := unescape(string(cell))
			if !ok || quoted {
				return nil, errNotCqlsh
			}
			cells, cell = append(cells, strings.TrimSpace(text)), cell[:0]
		case line[i] == '\\' && i+1 < len(line) && (line[i+1] == '\\' || line[i+1] == '"'):
			i++
			cell = append(cell, line[i])
		case line[i] == '"' && (!quoted && len(cell) == 0 || quoted && (i+1 == len(line) || line[i+1] == comma)):
			quoted = !quoted
		case line[i] == '"' || line[i] == '\\':
			return nil, errNotCqlsh
		default:
			cell = append(cell, line[i])
		}
	}
	return cells, nil
}

func unescape(s string) (string, bool) {
	var out strings.Builder
	for {
		i := strings.IndexByte(s, '\\')
		if i < 0 {
			return out.String() + s, true
		}
		c, _, rest, err := strconv.UnquoteChar(s[i:], 0)
		if err != nil || !strings.Contains(`\nrtx`, s[i+1:i+2]) {
			return "", false
		}
		out.WriteString(s[:i] + string(c))
		s = rest
	}
}

// dialectOf returns the dialect that the lines give away, or "" if they fit both or neither.
func dialectOf(lines []string, comma byte) string {
	var csv, cqlsh bool
	for _, line := range lines {
		if _, err := splitCqlsh(line, comma); err != nil {
			csv = true
			continue
		}
		// An RFC 4180 writer would have doubled the quote, unless it ends a cell.
		_, err := splitCSV(line, comma)
		inner := strings.Contains(strings.ReplaceAll(line, `\\`, ""), `\"`)
		cqlsh = cqlsh || err != nil || inner || cqlshTime.MatchString(line)
	}
	switch {
	case csv == cqlsh:
		return ""
	case csv:
		return dialectCSV
	}
	return dialectCqlsh
}
