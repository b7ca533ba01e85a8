package importer

import (
	"fmt"
	"regexp"
	"strings"
)

// A survey is what the first reading of a file learns for the second.
type survey struct {
	surveying bool
	total     int
	contents  map[string]*values // by folded column name
	seen      map[string]bool    // the columns of Options.Map that the file has
	keySizes  map[int]int        // how many keys have each length
	owners    bool               // objects hold lists of keys, so one with no list has no keys
	tails     map[int][]member   // what follows each list that is too long to hold, by its number
}

// values describe what a column holds.
type values struct {
	filled, statusWords, codes int
	ahead                      bool // a time that has not yet come
}

var (
	statusCode = regexp.MustCompile(`(?i)^(-?\d{1,2}|[a-z]|true|false)$`)
	lateYear   = regexp.MustCompile(`(^|\D)(20[2-9]\d|2[1-9]\d\d|9999)(\D|$)`)
	timeName   = regexp.MustCompile(`\b(at|on|date|time|ts)$`)
)

// Total is how many rows the file has. It is known once Rows has yielded one.
func (r *Reader) Total() int { return r.total }

// prepare surveys the file, and finds the options that do not fit it.
func (r *Reader) prepare() error {
	if len(r.head) == headSize && r.rest != nil {
		if err := r.spool.fill(r.rest); err != nil {
			return err
		}
	}
	r.rest = nil
	r.survey = survey{surveying: true, contents: map[string]*values{}, seen: map[string]bool{}, keySizes: map[int]int{}, tails: map[int][]member{}}
	// The second reading meets the same error, after the rows that precede it.
	err := r.read(func(Row) error {
		r.total++
		return nil
	})
	r.surveying = false
	if r.total == 0 && err != nil {
		return nil
	}
	for _, pair := range r.o.Map {
		name, column, _ := strings.Cut(pair, "=")
		if !r.seen[fold(column)] && !r.seen[fold(untyped(column))] {
			return fmt.Errorf("the file has no column of the name that --map gives for %s, so nothing is imported", strings.TrimSpace(name))
		}
	}
	for _, column := range r.o.Ignore {
		if !r.seen[fold(column)] && !r.seen[fold(untyped(column))] {
			r.notef("the file lacks a column that --ignore names")
		}
	}
	return nil
}

func (r *Reader) see(c column) {
	if c.mapped || c.ignored {
		r.seen[c.folded] = true
	}
}

// learn takes in a row of the first reading.
func (r *Reader) learn(l layout, cells []string) {
	for i, column := range l {
		c := cell{column, clean(cells[i])}
		if c.field == fieldKey {
			r.keySizes[min(len(c.text), maxCell)]++
		}
		r.learnCell(c)
		for _, inner := range r.within(c) {
			r.see(inner.column)
			r.learnCell(inner)
		}
	}
}

func (r *Reader) learnCell(c cell) {
	if c.text == "" || c.ignored || c.field != "" && c.field != fieldRestriction && c.field != fieldStatus {
		return
	}
	v := r.contents[c.folded]
	if v == nil {
		if v = new(values); len(r.contents) < maxColumns {
			r.contents[c.folded] = v
		}
	}
	v.filled++
	const longestTime = 70
	if _, ok := r.statusIn(c); ok {
		v.statusWords++
	} else if len(c.text) <= len("false") && statusCode.MatchString(c.text) {
		v.codes++
	} else if !v.ahead && len(c.text) < longestTime {
		// A bare number may be anything, unless its column is named as a time.
		if number := epochPattern.MatchString(c.text); number && timeName.MatchString(c.words) || !number && lateYear.MatchString(c.text) {
			at, ok := roughTime(c.text)
			v.ahead = ok && at.After(r.now.AddDate(0, 0, 2))
		}
	}
}

func (r *Reader) valuesOf(c column) values {
	if v := r.contents[c.folded]; v != nil {
		return *v
	}
	return values{}
}
