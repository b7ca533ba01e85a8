package importer

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	maxMembers = 1000
	maxNesting = 8
)

var (
	// wrappers are the members under which listings keep their keys.
	wrappers = []string{"data", "keys", "items", "records", "results", "rows", "value", "list"}
	listings = []string{"data", "keys", "apikeys", "items", "records", "results", "rows"}
	keyList  = regexp.MustCompile(`^((api|access|auth|keyauth)?(keys|tokens|credentials))$`)
	answered = regexp.MustCompile(`(?i)^(ok|success|successful|succeeded|completed?|done|true|20\d|[01])$`)
)

func isWrapper(name string) bool { return slices.Contains(wrappers, fold(leaf(name))) }

// A member is a JSON value that has been checked, with its name if it has one.
type member struct {
	name string
	raw  []byte
	line int
}

// parts are the members of an object, or the items of an array.
func (m member) parts() (parts []member) {
	s := &scanner{in: bytes.NewReader(m.raw), line: m.line}
	add := func(name string) error {
		part, err := s.member(name)
		if err == nil {
			parts = append(parts, part)
		}
		return err
	}
	if s.at('{') {
		_ = s.members(add) // what is not valid has no more parts
	} else {
		_ = s.each('[', ']', func() error { return add("") })
	}
	return parts
}

func (m member) text() string {
	var text string
	if m.raw[0] != '"' || json.Unmarshal(m.raw, &text) != nil {
		text = string(m.raw)
	}
	return strings.TrimSpace(text)
}

// leaves visits every plain value in raw. An array's items have its name.
func leaves(name string, raw []byte, depth int, visit func(name, text string)) {
	const deepest = 100 // which bounds the work, as each level is scanned anew
	for _, m := range (member{raw: raw}).parts() {
		inner := strings.TrimSuffix(name+"."+m.name, ".")
		if m.raw = untype(m.raw); m.raw[0] != '{' && m.raw[0] != '[' {
			visit(inner, m.text())
		} else if depth < deepest {
			leaves(inner, m.raw, depth+1, visit)
		}
	}
}

// An object is a row: the text of its members, under dotted names where they are nested.
type object struct {
	names, cells []string
	own          int  // the names from here on are of the objects around it
	envelope     bool // those are a listing's, and no owner's
	top          bool // nothing is around it, not even an array
	listed       bool // it stands in a list that is named for keys
}

func tooLarge(line int) error {
	return fmt.Errorf("line %d: the object is too large for a key; a listing keeps its keys in an array under one of %s", line, strings.Join(wrappers, ", "))
}

// flatten makes a row of members. Unless the object is keyed, or has a key
// of its own before them, it sets aside the lists that hold keys.
func (d *document) flatten(members []member, depth int, keyed bool) (o object, lists []member, _ error) {
	var walk func(prefix string, members []member, level int) error
	walk = func(prefix string, members []member, level int) error {
		for _, m := range members {
			m.name = prefix + strings.TrimSpace(m.name)
			c := d.column(m.name)
			if plain := untype(m.raw); c.field != fieldMetadata || plain[0] == '{' || plain[0] == 'n' {
				m.raw = plain
			}
			whole := c.ignored || c.field == fieldMetadata || c.field == fieldScopes && c.mapped || c.field.restricts() && !c.field.isState() || unkeyNames[c.folded] != ""
			switch {
			case m.raw[0] == '{' && !whole && level < maxNesting:
				if err := walk(m.name+".", m.parts(), level+1); err != nil {
					return err
				}
			case m.raw[0] == '[' && !keyed && !c.ignored && d.holdsKeys(m, depth):
				lists = append(lists, m)
			case len(o.names) == maxMembers:
				return tooLarge(m.line)
			default:
				keyed = keyed || d.isOwnKey(m.name) && len(lists) == 0
				o.names, o.cells = append(o.names, m.name), append(o.cells, m.text())
			}
		}
		return nil
	}
	err := walk("", members, 0)
	return o, lists, err
}

// isOwnKey reports whether a member makes its object a key's, and no owner's or listing's.
func (d *document) isOwnKey(name string) bool {
	c := d.column(name)
	return c.holdsKey() && (c.mapped || !d.keyMapped)
}

// holdsKeys tells a list of keys, or of their owners, from one of tags or the like.
func (d *document) holdsKeys(list member, depth int) bool {
	if keyList.MatchString(fold(leaf(list.name))) || depth == 0 && isWrapper(list.name) && !strings.Contains(list.name, ".") {
		return depth < maxNesting
	}
	return depth < maxNesting && slices.ContainsFunc(list.parts(), func(item member) bool {
		if item.raw = untype(item.raw); item.raw[0] != '{' {
			return false
		}
		o, lists, _ := d.flatten(item.parts(), depth+1, false)
		return len(lists) > 0 || slices.ContainsFunc(o.names, func(name string) bool {
			c := d.column(name)
			return c.holdsKey() && (c.mapped || isWrapper(list.name) || strings.HasPrefix(c.folded, "api") || strings.Contains(c.folded, "key") && c.folded != "key")
		})
	})
}

// around returns what o and the objects around it say of the keys in one of its lists.
func (d *document) around(o, outer object, list string) object {
	carried := object{envelope: outer.envelope && isWrapper(list), listed: keyList.MatchString(fold(leaf(list)))}
	for i, name := range o.names {
		c := d.column(name)
		ofAnswer := outer.envelope && !c.mapped && strings.Contains(c.folded, "status") && answered.MatchString(o.cells[i]) &&
			(carried.envelope && !carried.listed || !statusCode.MatchString(o.cells[i]))
		if !ofAnswer && !c.holdsKey() {
			carried.names, carried.cells = append(carried.names, name), append(carried.cells, o.cells[i])
		}
	}
	all := carried.under(outer)
	all.envelope, all.listed = carried.envelope, carried.listed
	return all
}

// under adds an outer object's members. One whose name is taken is called parent.NAME.
func (o object) under(outer object) object {
	o.own, o.envelope, o.listed = len(o.names), outer.envelope, outer.listed
	o.names, o.cells = slices.Clip(o.names), slices.Clip(o.cells)
	for i, name := range outer.names {
		for slices.ContainsFunc(o.names, func(taken string) bool { return strings.EqualFold(taken, name) }) {
			name = "parent." + name
		}
		o.names, o.cells = append(o.names, name), append(o.cells, outer.cells[i])
	}
	return o
}
