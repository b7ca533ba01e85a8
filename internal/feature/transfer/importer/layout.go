package importer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
)

// A layout is the columns of a table, or of one JSON object.
type layout []column

// weak is the rank from which an account's or a permission's column yields to the flag.
const weak = 3

var (
	errNoKeyColumn = errors.New("no key or digest under a usual name; name it with --map key=NAME or --map digest=NAME")

	keyLike     = regexp.MustCompile(`\b(key|apikey|token|secret)$|\bkey id$`)
	accountLike = regexp.MustCompile(`\b(account|owner|customer|tenant|org|user|consumer|identity|tokenable|developer|client|company|workspace)( ?id)?$|\b(username|alias)$`)
)

func (l layout) has(f field) bool {
	return slices.ContainsFunc(l, func(c column) bool { return c.field == f })
}

// candidate finds a column that has no meaning, and a name and a value that fit.
func (l layout) candidate(cells []string, name *regexp.Regexp, fits func(string) bool) (column, bool) {
	for i, c := range l {
		if c.field == "" && !c.ignored && c.printable() && name.MatchString(c.words) && (cells == nil || fits(clean(cells[i]))) {
			return c, true
		}
	}
	return column{}, false
}

// orOtherKey adds to err the column that may hold the key instead.
func (l layout) orOtherKey(cells []string, err error) error {
	c, ok := l.candidate(cells, keyLike, func(text string) bool { return text != "" && checkLooksLikeKey(text) == nil })
	if !ok {
		return err
	}
	return mend(fmt.Errorf("%w. If column %s holds the key, pass --map key=%[2]s", err, c.label), c.mapTo(fieldKey))
}

// layout settles which column gives each field, and notes those left over. The
// names from own on are those of the objects around a key's.
func (r *Reader) layout(names []string, own int, envelope bool) (layout, error) {
	l, best := make(layout, len(names)), map[field]int{}
	unkey := slices.ContainsFunc(names, func(name string) bool { return oneOf(fold(name), "keyauthid", "apiid", "start") })
	for i, name := range names {
		c := r.column(name)
		if c.label == "" {
			c.label = fmt.Sprint(i + 1)
		}
		if f := unkeyNames[c.folded]; unkey && f != "" && !c.mapped && !c.ignored {
			c.field, c.rank = f, 1
		}
		if i >= own && !c.mapped {
			c.inherit(envelope)
		}
		switch {
		case c.derived && c.field == fieldStatus && !r.surveying && r.mayBeAPlace(c),
			c.rank >= weak && (c.field == fieldAccount && r.o.Account != "" || c.field == fieldPermission && r.o.Permission != ""):
			c.field = ""
		}
		if rank, ok := best[c.field]; !ok || c.rank < rank {
			best[c.field] = c.rank
		}
		r.see(c)
		l[i] = c
	}
	if !slices.ContainsFunc(l, column.holdsKey) {
		return l, errNoKeyColumn
	}
	taken := map[field]column{}
	for i, c := range l {
		switch other, twice := taken[c.field]; {
		case c.field == "" || c.field.repeatable():
		case c.rank > best[c.field] && !c.field.restricts():
			l[i].field = ""
		case twice && c.field != fieldAccount: // whose columns may agree
			return l, ambiguous(other, c)
		case !twice:
			taken[c.field] = c
		}
	}
	r.explain(l, taken)
	r.sanctum(l)
	return l, nil
}

func ambiguous(a, b column) error {
	if a.field.isState() {
		return fault{error: fmt.Errorf("columns %s and %s could both be the %s; keep the one that ends the key sooner", a.label, b.label, a.field), column: b.label}
	}
	err := fmt.Errorf("columns %s and %s could both be the %s; leave one out with --ignore", a.label, b.label, a.field)
	if a.field.restricts() {
		return fault{error: err, column: b.label}
	}
	return fault{err, b.label, a.mapTo(a.field)}
}

// inherit keeps what an outer object says of its keys' owner, state and restrictions.
// Its name, scopes and the like are its own, and a listing's limits are those of a page.
func (c *column) inherit(envelope bool) {
	switch c.quiet = envelope; {
	case c.field == fieldAccount, c.field == fieldPermission && c.rank == 1:
		c.rank += weak
	case c.field.isState(), c.field == fieldAllowedIPs, c.field.restricts() && !envelope:
	default:
		c.field = ""
	}
}

func (r *Reader) explain(l layout, taken map[field]column) {
	for _, c := range l {
		switch {
		case c.name == "-", c.name == "" && len(l) > 1 && c == l[0], c.quiet && c.field == "":
			continue
		case c.ignored && usualColumns[c.folded].field.isState():
			r.notef("column %s is ignored, so a key that only it stops is imported as working", c.label)
		case c.field == "" && !c.ignored:
			r.notef("column %s is not imported", c.label)
		}
		r.describe(c)
	}
	if r.o.Account != "" && l.has(fieldAccount) {
		r.notef("column %s gives the account, not --account; --ignore the column to change that", taken[fieldAccount].label)
	}
	if r.o.Permission != "" && l.has(fieldPermission) {
		r.notef("column %s gives the permission, and --permission only where that is empty; --ignore the column to change that", taken[fieldPermission].label)
	}
}

// checkComplete says what neither the columns nor the options give.
func (r *Reader) checkComplete(l layout, cells []string) error {
	var all faults
	if !l.has(fieldAccount) && r.o.Account == "" {
		name, how := "COLUMN", fix(func(o *Options) { o.Account = o.try("account", "ID", "<ID>") })
		if c, ok := l.candidate(cells, accountLike, isAccountID); ok {
			name, how = c.label, c.mapTo(fieldAccount)
		}
		all.add(mend(fmt.Errorf("no column gives the account; pass --account ID or --map account=%s", name), how))
	}
	if !l.has(fieldPermission) && r.o.Permission == "" {
		all.add(mend(errors.New("no column gives the permission; pass --permission full|management|billing|none or --map permission=COLUMN"), noPermission))
	}
	return all.err()
}

func noPermission(o *Options) {
	if o.Permission == "" {
		o.Permission = "none"
	}
}
