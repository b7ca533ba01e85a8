package importer

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	_ "time/tzdata"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/keyhold/keyhold/internal/core/key"
)

// New checks the options and returns a Reader, which is to be opened next.
func New(o Options) (*Reader, error) {
	r := &Reader{o: o, mapped: map[string]field{}, unseen: map[string]bool{}, ignored: map[string]bool{}, noted: map[string]bool{}}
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
	if !slices.Contains([]string{"", dialectCSV, dialectCqlsh}, o.Dialect) {
		return nil, errors.New("--dialect takes csv or cqlsh")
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
	for _, name := range o.Ignore {
		r.ignored[fold(name)] = true
	}
	for _, pair := range o.Map {
		name, column, _ := strings.Cut(pair, "=")
		f := field(strings.ToLower(strings.TrimSpace(name)))
		if column = fold(column); usualNames[f] == "" || column == "" {
			return nil, fmt.Errorf("--map takes FIELD=COLUMN, where FIELD is one of %s", strings.Join(Fields(), ", "))
		}
		if r.mapped[column] != "" || r.ignored[column] {
			return nil, errors.New("--map and --ignore can name a column only once")
		}
		r.mapped[column], r.unseen[column] = f, true
	}
	return r, nil
}

func (r *Reader) checkMapped() error {
	for column := range r.unseen {
		return fmt.Errorf("the file has no column of the name that --map gives for %s", r.mapped[column])
	}
	return nil
}
