package importer

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// maxHeld is how much of a list is kept until the members after it have been read.
const maxHeld = 256 << 10

var nextPage = regexp.MustCompile(`^(pagination|paging|meta|links)?(next(token|link|cursor|page|pagetoken)?|cursor|hasmore|position)$|^lastevaluatedkey`)

// A document reads objects, arrays of objects and listings, any number of each.
type document struct {
	*Reader
	emit    func(Row) error
	last    object // whose names most often are the next one's
	columns layout
	fault   error // of columns
	long    int   // how many lists were too long to hold
	partial bool  // the last listing has a next page
}

func (r *Reader) readJSON(emit func(Row) error) error {
	d := &document{Reader: r, emit: emit}
	var err error
	if isJSONLines(r.headLines()) {
		err = d.readLines()
	} else {
		err = d.readWhole(&scanner{in: r.in, line: 1})
	}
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
	closed := first[0] == '{' && strings.HasSuffix(first, "}") && strings.Count(first, "[") == strings.Count(first, "]")
	return json.Valid([]byte(first)) || len(lines) > 1 && lines[1][0] == '{' &&
		(closed || first[0] == '{' && !strings.Contains(first, "[") && json.Valid([]byte(lines[1])))
}

func (d *document) readWhole(s *scanner) error {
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
		if c != '[' {
			err = d.top(s)
			continue
		}
		err = s.each('[', ']', func() error {
			item, err := s.member("")
			if err != nil {
				return err
			}
			return d.item(item, object{envelope: true}, 0)
		})
	}
	return err
}

// top reads an object of the top level, which may be a listing of any length.
func (d *document) top(s *scanner) error {
	var (
		members     []member
		size        int
		line, first = s.line, d.long
		cuts        []int // for each long list, how many members precede it
	)
	err := s.members(func(name string) (err error) {
		m, long := member{}, false
		if s.at('[') {
			m, long, err = d.list(s, name, members)
		} else {
			m, err = s.member(name)
		}
		if long {
			cuts = append(cuts, len(members))
		}
		if size += len(name) + len(m.raw); err == nil && (len(members) == maxMembers || size > maxRow) {
			return tooLarge(s.line)
		}
		members = append(members, m)
		return err
	})
	if err != nil {
		return err
	}
	for i, cut := range cuts {
		d.tails[first+i] = members[cut+1:]
	}
	return d.object(line, members, object{envelope: true, top: true}, 0)
}

// list reads an array. A long one of keys is not held: its keys are read at
// once, under the members that the survey found after it, and it is returned empty.
func (d *document) list(s *scanner, name string, before []member) (m member, long bool, err error) {
	m = member{name: name, raw: []byte("["), line: s.line}
	var (
		outer object
		line  = s.line
		tried bool
	)
	err = s.each('[', ']', func() error {
		item, err := s.member("")
		if err != nil || long {
			if err == nil {
				err = d.item(item, outer, 1)
			}
			return err
		}
		if len(m.raw) > 1 {
			m.raw = append(m.raw, ',')
		}
		m.raw, line = append(append(m.raw, strings.Repeat("\n", item.line-line)...), item.raw...), s.line
		if len(m.raw) > maxRow {
			return tooLarge(s.line)
		}
		if len(m.raw) < maxHeld || tried {
			return nil
		}
		held := member{name: name, raw: append(slices.Clip(m.raw), ']'), line: m.line}
		if tried = true; !d.holdsKeys(held, 0) {
			return nil
		}
		if outer, _, err = d.flatten(slices.Concat(before, []member{{name: "keys", raw: []byte("[]")}}, d.tails[d.long]), 0, false); err != nil {
			return err
		}
		long, d.long, outer = true, d.long+1, d.around(outer, object{envelope: true}, name)
		return d.items(held, outer, 1)
	})
	if m.raw = append(m.raw, ']'); long {
		m = member{name: "keys", raw: []byte("[]")}
	}
	return m, long, err
}

func (d *document) items(list member, outer object, depth int) error {
	for _, item := range list.parts() {
		if err := d.item(item, outer, depth); err != nil {
			return err
		}
	}
	return nil
}

func (d *document) item(m member, outer object, depth int) error {
	if m.raw = untype(m.raw); m.raw[0] != '{' {
		return d.emit(Row{Line: m.line, Err: errors.New("is not a JSON object")})
	}
	return d.object(m.line, m.parts(), outer, depth)
}

// object reads one key, or the keys in an object's lists.
func (d *document) object(line int, members []member, outer object, depth int) error {
	if len(members) == 1 && members[0].name == "Item" && members[0].raw[0] == '{' { // a line of DynamoDB's export
		members = members[0].parts()
	}
	o, lists, err := d.flatten(members, depth, false)
	// After a listing's keys, a member such as token leads to the next page.
	listing := outer.top && slices.ContainsFunc(lists, func(m member) bool { return slices.Contains(listings, fold(m.name)) })
	if len(lists) > 0 && !listing && slices.ContainsFunc(o.names, d.isOwnKey) {
		o, lists, err = d.flatten(members, depth, true)
	}
	if err != nil {
		return err
	}
	if len(lists) == 0 {
		return d.row(line, o.under(outer))
	}
	if depth == 0 {
		d.partial = false
		for i, name := range o.names {
			d.partial = d.partial || nextPage.MatchString(fold(name)) && clean(o.cells[i]) != "" && o.cells[i] != "false"
		}
	}
	for _, list := range lists {
		d.owners = d.owners || d.surveying && !isWrapper(list.name)
		if err := d.items(list, d.around(o, outer, list.name), depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (d *document) row(line int, o object) error {
	if d.columns == nil || !slices.Equal(d.last.names, o.names) || d.last.own != o.own || d.last.envelope != o.envelope {
		d.last = o
		d.columns, d.fault = d.layout(o.names, o.own, o.envelope)
	}
	row := Row{Line: line, Err: d.fault}
	switch {
	case errors.Is(d.fault, errNoKeyColumn):
		if !d.keyMapped {
			row.Err = d.columns.orOtherKey(o.cells, d.fault)
		}
		if d.owners && !o.listed && row.Err == d.fault { //nolint:errorlint // Whether it was wrapped is the question.
			d.notef("objects that have no keys are passed over")
			return nil
		}
	case d.fault == nil:
		row.Record, row.Err = d.record(d.columns, o.cells)
	}
	return d.emit(row)
}
