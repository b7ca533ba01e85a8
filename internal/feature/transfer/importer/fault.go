package importer

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A fix changes the options so that a fault goes away.
type fix func(*Options)

// A fault is an error that belongs to a column, or that an option would mend.
type fault struct {
	error
	column string // its label
	fix    fix
}

func (f fault) Unwrap() error { return f.error }

func mend(err error, how fix) error { return fault{error: err, fix: how} }

// faults are all that is wrong with one row.
type faults []error

func (f faults) Error() string {
	texts := make([]string, len(f))
	for i, err := range f {
		texts[i] = err.Error()
	}
	return strings.Join(texts, ". Also, ")
}

func (f *faults) add(err error) {
	if more, ok := errors.AsType[faults](err); ok {
		*f = append(*f, more...)
	} else if err != nil {
		*f = append(*f, err)
	}
}

func (f faults) err() error {
	if len(f) == 0 {
		return nil
	}
	return f
}

// wrap names the column in err, if there is one. It offers to leave out a
// restriction, but never a state.
func (c column) wrap(err error) error {
	if err == nil {
		return nil
	}
	f, _ := errors.AsType[fault](err)
	if f.fix == nil && c.field.restricts() && !c.field.isState() {
		err, f.fix = fmt.Errorf("%w (--ignore %s imports the key without it)", err, c.flagName()), c.ignore()
	}
	return fault{fmt.Errorf("column %s %w", c.label, err), c.label, f.fix}
}

func (c column) printable() bool { return strings.HasPrefix(c.label, `"`) }

// flagName is how advice names the column.
func (c column) flagName() string {
	if c.printable() {
		return c.label
	}
	return "COLUMN"
}

func (c column) ignore() fix {
	return func(o *Options) {
		if c.printable() && !c.mapped {
			o.Ignore = with(o.Ignore, c.name)
		}
	}
}

func (c column) mapTo(f field) fix {
	return func(o *Options) {
		named := func(pair string) bool { _, name, _ := strings.Cut(pair, "="); return fold(name) == c.folded }
		if c.printable() && !slices.ContainsFunc(o.Map, named) {
			o.Map = with(o.Map, string(f)+"="+c.name)
		}
	}
}

func with(list []string, item string) []string {
	if slices.Contains(list, item) {
		return list
	}
	return append(slices.Clip(list), item)
}
