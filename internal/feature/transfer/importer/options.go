package importer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	_ "time/tzdata"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Options say what a file leaves open. The zero Options guess nothing.
type Options struct {
	Account    string   // for a file that has no account column
	Permission string   // for rows that have none
	Map        []string // FIELD=COLUMN
	Status     []string // WORD=STATUS
	KeyFormat  string   // how keys split, such as "{lookup}.{secret}"
	Hashed     string   // what a digest is of: "key" or "secret"
	Columns    []string // the names of a headerless table's columns; "-" skips one
	Ignore     []string // columns to leave out
	Sheet      string   // of a workbook that has several
	Encoding   string   // a WHATWG label, for a file with no byte order mark
	Dialect    string   // "csv", "cqlsh", "mysql" or "postgres"
	DateOrder  string   // "dmy" or "mdy"
	Timezone   string   // an IANA name, for times that have no zone
	TTLFrom    string   // "created", or the time from which a ttl counts
	Never      string   // the expiry or ttl that stands for none, or several set apart by commas
	Verbatim   bool     // accept values that do not look like a whole key or account
	UsagePlans []byte   // what `aws apigateway get-usage-plans` printed

	// Note is told, once each, of what the reader assumed or left out.
	Note func(string)

	// open has, by flag and value, what advice shows for a value that it only tried.
	open map[[2]string]string
}

// New checks the options and returns a Reader, which is to be opened next.
func New(o Options) (*Reader, error) {
	r := &Reader{
		file: new(file), o: o, now: time.Now(), mapped: map[string]field{}, ignored: map[string]bool{},
		statuses: map[string]key.Status{}, known: map[string]column{}, noted: map[string]bool{},
	}
	var err error
	if _, err := key.ParseAccountID(o.Account); o.Account != "" && err != nil {
		return nil, fmt.Errorf("--account: %w", err)
	}
	if _, err := key.ParsePermission(o.Permission); o.Permission != "" && err != nil {
		return nil, fmt.Errorf("--permission %w", err)
	}
	if _, err := htmlindex.Get(o.Encoding); o.Encoding != "" && err != nil {
		return nil, errors.New("--encoding takes a name such as utf-8, windows-1250 or shift_jis")
	}
	if !slices.Contains([]string{"", dialectCSV, dialectCqlsh, dialectMySQL, dialectPostgres}, o.Dialect) {
		return nil, errors.New("--dialect takes csv, cqlsh, mysql or postgres")
	}
	if !slices.Contains([]string{"", "dmy", "mdy"}, o.DateOrder) {
		return nil, errors.New("--date-order takes dmy or mdy")
	}
	if o.Timezone != "" {
		if r.zone, err = time.LoadLocation(o.Timezone); err != nil {
			return nil, errors.New("--timezone takes a name such as UTC or Europe/Berlin")
		}
	}
	if o.TTLFrom != "" && o.TTLFrom != "created" {
		if r.ttlFrom, err = key.ParseTime(o.TTLFrom); err != nil {
			return nil, errors.New("--ttl-from takes created, or a time such as 2030-01-31T12:00:00Z")
		}
	}
	r.plans, err = parseUsagePlans(o.UsagePlans)
	if err := cmp.Or(err, r.takeColumns(), r.takeStatuses(), r.takeKeyFormat()); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Reader) takeColumns() error {
	for _, name := range r.o.Ignore {
		r.ignored[fold(name)], r.ignored[fold(untyped(name))] = true, true
	}
	for _, pair := range r.o.Map {
		name, column, _ := strings.Cut(pair, "=")
		f, folded := field(strings.ToLower(strings.TrimSpace(name))), fold(column)
		if usualNames[f] == "" || folded == "" {
			return fmt.Errorf("--map takes FIELD=COLUMN, where FIELD is one of %s", strings.Join(Fields(), ", "))
		}
		if r.mapped[folded] != "" || r.ignored[folded] {
			return errors.New("--map and --ignore can name a column only once")
		}
		r.mapped[folded], r.mapped[fold(untyped(column))] = f, f
	}
	r.keyMapped = r.mapsTo(fieldKey) || r.mapsTo(fieldDigest)
	return nil
}

func (r *Reader) takeStatuses() error {
	for _, pair := range r.o.Status {
		word, name, _ := strings.Cut(pair, "=")
		status, err := key.OneOf(strings.TrimSpace(name), key.StatusActive, key.StatusDisabled, key.StatusExpired, key.StatusRevoked)
		switch word = foldWord(word); {
		case err != nil || word == "":
			return errors.New("--status takes WORD=STATUS, where STATUS is one of active, disabled, expired, revoked")
		case r.statuses[word] != "":
			return errors.New("--status can name a word only once")
		}
		r.statuses[word] = status
	}
	return nil
}

// try returns a value that stands in for one that the user has to choose.
func (o *Options) try(flag, value, shown string) string {
	o.open = maps.Collect(maps.All(o.open))
	o.open[[2]string{flag, value}] = shown
	return value
}

// flags spells the options as arguments of `keyhold import`, less the usage plans.
func (o *Options) flags() (args []string) {
	one := func(flag, value string) {
		if value != "" {
			args = append(args, "--"+flag, cmp.Or(o.open[[2]string{flag, value}], value))
		}
	}
	list := func(flag string, items []string) {
		var cells []string
		for _, item := range items {
			if item = cmp.Or(o.open[[2]string{flag, item}], item); strings.ContainsAny(item, `,"`) {
				item = `"` + strings.ReplaceAll(item, `"`, `""`) + `"`
			}
			cells = append(cells, item)
		}
		one(flag, strings.Join(cells, ","))
	}
	one("account", o.Account)
	one("permission", o.Permission)
	list("columns", o.Columns)
	list("map", o.Map)
	one("key-format", o.KeyFormat)
	one("hashed", o.Hashed)
	list("status", o.Status)
	list("ignore", o.Ignore)
	one("sheet", o.Sheet)
	one("encoding", o.Encoding)
	one("dialect", o.Dialect)
	one("date-order", o.DateOrder)
	one("timezone", o.Timezone)
	one("ttl-from", o.TTLFrom)
	one("never", o.Never)
	if o.Verbatim {
		args = append(args, "--verbatim")
	}
	return args
}
