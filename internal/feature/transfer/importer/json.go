package importer

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	maxMembers = 1000
	maxNesting = 8
)

// wrappers are the members under which listings keep their keys.
var wrappers = []string{"data", "keys", "apikeys", "items", "records", "results", "rows"}

// A document reads objects, arrays of objects and listings, any number of each.
type document struct {
	*Reader
	emit    func(Row) error
	names   []string // the last object's, which most often are the next one's
	columns layout
	partial bool // the last listing has a next page
}

// An object is a row: the text of its members, under dotted names where they are nested.
type object struct {
	names, cells []string
	size         int
}

func (r *Reader) readJSON(emit func(Row) error) error {
	d := &document{Reader: r, emit: emit}
	read := d.readWhole
	if isJSONLines(r.headLines()) {
		read = d.readLines
	}
	err := read()
	if d.partial {
		r.notef("the listing has a next page, whose keys are not in this file")
	}
	return err
}

// isJSONLines looks at two lines, since the first may be the damaged one.
func isJSONLines(lines []string) bool {
	lines = slices.DeleteFunc(lines, func(line string) bool {
		line = strings.TrimSpace(line)
		return line == "" || strings.Contains(commentMarks, line[:1])
	})
	if len(lines) == 0 { // one line longer than the head follows the comments
		return false
	}
	first := strings.TrimSpace(lines[0])
	return json.Valid([]byte(first)) || first[0] == '{' && !strings.Contains(first, "[") &&
		len(lines) > 1 && lines[1][0] == '{' && json.Valid([]byte(lines[1]))
}

func (d *document) readWhole() error {
	s := &scanner{in: d.in, line: 1}
	err := d.values(s)
	if errors.Is(err, errSyntax) {
		err = fmt.Errorf("the text from line %d on %w", s.line, err)
	}
	return cmp.Or(s.err, err)
}

func (d *document) readLines() error {
	lines := d.lineReader()
	for lines.next() {
		err := d.values(&scanner{in: bytes.NewReader(lines.Bytes()), line: lines.n})
		if errors.Is(err, errSyntax) {
			err = d.emit(Row{Line: lines.n, Err: err})
		}
		if err != nil {
			return err
		}
	}
	return lines.err()
}

func (d *document) values(s *scanner) (err error) {
	for c, more := s.peek(); more && err == nil; c, more = s.peek() {
		if c == '[' {
			err = d.array(s)
		} else {
			err = d.object(s, true)
		}
	}
	return err
}

func (d *document) array(s *scanner) error {
	return s.each('[', ']', func() error {
		if s.at('{') {
			return d.object(s, false)
		}
		line := s.line
		if _, err := s.value(); err != nil {
			return err
		}
		return d.emit(Row{Line: line, Err: errors.New("is not a JSON object")})
	})
}

// object reads one key or, at the top level, perhaps a listing of them.
func (d *document) object(s *scanner, top bool) error {
	var o object
	row, listing := Row{Line: s.line}, false
	err := s.members(func(name string) error {
		if top && s.at('[') && slices.Contains(wrappers, fold(name)) && !slices.ContainsFunc(o.names, func(n string) bool { return d.column(n).holdsKey() }) {
			listing = true
			return d.array(s)
		}
		return d.member(s, &o, name, 0)
	})
	if err != nil {
		return err
	}
	if listing {
		d.partial = false
		for i, name := range o.names {
			d.partial = d.partial || slices.Contains([]string{"next", "cursor", "paginationhasmore"}, fold(name)) && o.cells[i] != "" && o.cells[i] != "false"
		}
		return nil
	}
	if d.columns == nil || !slices.Equal(d.names, o.names) {
		d.names = o.names
		d.columns, row.Err = d.layout(o.names)
	}
	if row.Err == nil {
		row.Record, row.Err = d.record(d.columns, o.cells)
	}
	return d.emit(row)
}

func (d *document) member(s *scanner, o *object, name string, depth int) error {
	if s.at('{') && depth < maxNesting {
		if c := d.column(name); c.field != fieldMetadata && !d.ignored[c.folded] && !c.field.restricts() {
			return s.members(func(inner string) error { return d.member(s, o, name+"."+inner, depth+1) })
		}
	}
	raw, err := s.value()
	if err != nil {
		return err
	}
	var text string
	if json.Unmarshal(raw, &text) != nil {
		text = string(raw)
	}
	if o.size += len(name) + len(text); len(o.names) == maxMembers || o.size > maxRow {
		return fmt.Errorf("line %d: the object is too large for a key; a listing keeps its keys in an array under one of %s", s.line, strings.Join(wrappers, ", "))
	}
	o.names, o.cells = append(o.names, strings.TrimSpace(name)), append(o.cells, strings.TrimSpace(text))
	return nil
}
