package importer

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A table reads delimited rows.
type table struct {
	*Reader
	heading
	lines   *lineReader
	dialect string // empty while the file has not given it away
	columns layout
	padded  int // the first row's width, which may include empty cells beyond the header's
}

// A lineReader counts the lines that it reads.
type lineReader struct {
	*bufio.Scanner
	n       int
	unended bool // the last line has no line break
}

func (r *Reader) lineReader() *lineReader {
	l := &lineReader{Scanner: bufio.NewScanner(r.in)}
	l.Buffer(nil, maxRow)
	l.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		n, line, err := bufio.ScanLines(data, atEOF)
		l.unended = n == len(line)
		return n, line, err
	})
	return l
}

func (l *lineReader) next() bool { l.n++; return l.Scan() }

func (l *lineReader) err() error {
	if errors.Is(l.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than %d MiB", l.n, maxRow>>20)
	}
	return l.Err()
}

func (r *Reader) headLines() []string {
	lines := strings.Split(string(r.head), "\n")
	if len(r.head) == headSize && len(lines) > 1 {
		return lines[:len(lines)-1]
	}
	return lines
}

func (r *Reader) readTable(emit func(Row) error) (err error) {
	head := r.headLines()
	t := table{Reader: r, lines: r.lineReader()}
	if t.heading, err = r.heading(head); err != nil {
		return err
	}
	if t.columns, err = r.layout(trimEmpty(t.names), len(t.names), false); err != nil {
		return err
	}
	if err := r.checkComplete(t.columns, nil); err != nil && !r.surveying {
		return err
	}
	switch {
	case r.sheet:
		t.dialect = dialectCSV
	case r.o.Dialect != "":
		t.dialect = r.o.Dialect
	case t.comma == '\t' && isBatch(head[t.skip:], len(t.names)):
		t.dialect = dialectMySQL
		r.notef("backslashes are read as the escapes of mysql and PostgreSQL, and quotes as text; --dialect csv reads them otherwise")
	default:
		t.dialect = dialectOf(head[t.skip:], t.comma)
	}
	for t.lines.next() {
		row, line := Row{Line: t.lines.n}, t.lines.Text()
		switch {
		case blank(line):
			continue
		case row.Line <= t.skip && isRow(line, t.comma, len(t.columns)):
			row.Err = errors.New("seems to hold a key, but stands above the header or does not fit the columns")
		case row.Line <= t.skip:
			if row.Line < t.skip || t.guessed {
				r.notef("line %d is taken for a title", row.Line)
			}
			continue
		default:
			cells, other, err := t.split(line)
			if errors.Is(err, errOpenQuote) {
				return cmp.Or(t.lines.err(), fmt.Errorf("line %d: %w, so the rest of the file cannot be read", row.Line, err))
			}
			if slices.EqualFunc(trimEmpty(cells), trimEmpty(t.names), func(a, b string) bool { return fold(a) == fold(b) }) { // as in files that were joined
				continue
			}
			if t.isHeader(cells) {
				return fmt.Errorf("line %d seems to be a header of other columns, so the rest of the file cannot be read; import each table by itself, with no --columns if it has a header", row.Line)
			}
			if row.Err = cmp.Or(err, t.check(cells, other)); row.Err == nil {
				row.Record, row.Err = r.record(t.columns, cells)
			}
		}
		if err := emit(row); err != nil {
			return err
		}
	}
	return t.lines.err()
}

// isHeader finds a header where a row should be. Read as rows, it would make a
// column's name a key, and the lines below it might send keys as other fields.
func (t *table) isHeader(cells []string) bool {
	if slices.ContainsFunc(cells, looksSecret) {
		return false
	}
	for i, name := range cells {
		inKeysPlace := i < len(t.columns) && t.columns[i].holdsKey()
		// --columns is what people try on a header whose names are not known.
		if inKeysPlace && len(t.o.Columns) > 0 && t.lines.n == t.skip+1 && plainName.MatchString(name) && !t.o.Verbatim {
			return true
		}
		if folded := fold(name); usualColumns[folded].holdsKey() || t.mapped[folded] == fieldKey || t.mapped[folded] == fieldDigest {
			if inKeysPlace || slices.ContainsFunc(cells, func(other string) bool { return usualColumns[fold(other)].field == fieldAccount }) {
				return true
			}
		}
	}
	return false
}

// split cuts the row that starts with line. If the dialect is unknown and the
// row fits both, other is its second reading.
func (t *table) split(line string) (cells, other []string, err error) {
	switch {
	case t.grid != nil:
		return t.splitDrawn(line), nil, nil
	case t.dialect == dialectMySQL || t.dialect == dialectPostgres:
		return splitBatch(line, t.comma), nil, nil
	case t.dialect == dialectCqlsh:
		cells, err = splitCqlsh(line, t.comma)
		return cells, nil, err
	}
	cells, err = splitCSV(line, t.comma)
	if t.dialect == "" && strings.Contains(line, `\`) {
		if other, _ = splitCqlsh(line, t.comma); other != nil && (err != nil || len(cells) != len(other)) {
			return other, nil, nil
		}
	}
	const maxLines = 1000
	for n := 0; errors.Is(err, errOpenQuote) && n < maxLines && len(line) < headSize && t.lines.next(); n++ {
		line += "\n" + t.lines.Text()
		cells, err = splitCSV(line, t.comma)
	}
	if last := t.lines.n; errors.Is(err, errAfterQuote) && strings.Contains(line, "\n") {
		err = fmt.Errorf("a stray quote joins the lines up to %d, and none of them is imported", last)
	}
	return cells, other, err
}

// check refuses a row whose values may not be under their own columns.
func (t *table) check(cells, other []string) error {
	width := len(t.columns)
	t.padded = cmp.Or(t.padded, len(cells))
	if n := len(cells); n < width || len(trimEmpty(cells)) > width || n != width && n != len(t.names) && n != t.padded {
		return fmt.Errorf("has %d columns where %d are expected; look for a missing or unquoted %q", n, width, t.comma)
	}
	if t.struck[t.lines.n] {
		return errors.New("is struck through, which may mean that the key is revoked; say so in a status column, and clear the format")
	}
	if last := t.columns[width-1]; last.field == fieldKey && t.isCut(cells[width-1]) {
		return errors.New("ends the file with a key that is shorter than all others, so it may be cut off; pass --verbatim if it is the whole key")
	}
	if t.guessed && !uuidPattern.MatchString(cells[0]) {
		return errors.New("does not start with a UUID as the other rows do; if that is right, name the columns with --columns")
	}
	for i, c := range t.columns {
		if other != nil && c.field != "" && cells[i] != other[i] {
			return fmt.Errorf("column %s has backslashes, which cqlsh writes as escapes and others do not; pass --dialect cqlsh or --dialect csv", c.label)
		}
		if _, rest, ok := strings.Cut(cells[i], "\n"); ok && c.field != fieldMetadata && width > 1 && strings.Count(cells[i], string(t.comma)) >= width-1 &&
			slices.ContainsFunc(strings.FieldsFunc(rest, func(c rune) bool { return c == rune(t.comma) || c == '\n' }), looksSecret) {
			return fmt.Errorf("column %s seems to hold further rows, up to line %d; look for a stray quote", c.label, t.lines.n)
		}
	}
	return nil
}

// isCut reports whether the file ends, with no line break, in a key that is
// shorter than several others, which all have one length.
func (t *table) isCut(secret string) bool {
	if t.surveying || t.o.Verbatim || !t.lines.unended || len(t.keySizes) != 2 || t.keySizes[len(secret)] != 1 {
		return false
	}
	for size, n := range t.keySizes {
		if size > len(secret) && n >= 3 {
			return true
		}
	}
	return false
}
