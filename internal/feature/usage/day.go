package usage

import (
	"context"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// accountDay is what an account's own rows and the log say of some hours of one
// UTC day. The rest is in the keys' rows and the tallies.
type accountDay struct {
	store    Store
	account  key.AccountID
	from, to time.Time
	hours    [24]struct {
		keys []entry // all of them or, if there are sums, the busiest
		sums []entry // by code; empty unless each key has a row of its own
	}
}

// readDays reads the hours from from and before to, newest day first. marked
// must have been read earlier, so that any other hour has its totals.
func readDays(ctx context.Context, s Store, account key.AccountID, from, to time.Time, marked []time.Time) ([]*accountDay, error) {
	var days []*accountDay
	for end := to; end.After(from); end = days[len(days)-1].from {
		days = append(days, &accountDay{store: s, account: account, from: key.Later(end.Add(-1).Truncate(day), from), to: end})
	}
	dayOf := func(hour time.Time) *accountDay { return days[days[0].from.Truncate(day).Sub(hour.Truncate(day))/day] }
	err := s.AccountHours(ctx, account, from, to, func(row HourRow) error {
		h := &dayOf(row.Hour).hours[hourOfDay(row.Hour)]
		return decode(row.Data, func(e *entry) {
			if e.key.IsZero() {
				h.sums = append(h.sums, *e)
			} else {
				h.keys = append(h.keys, *e)
			}
		})
	})
	if err != nil {
		return nil, err
	}
	marked = slices.DeleteFunc(slices.Clone(marked), func(hour time.Time) bool { return hour.Before(from) || !hour.Before(to) })
	return days, inParallel(ctx, len(marked), func(ctx context.Context, i int) error {
		entries, _, err := sumLog(ctx, s, ShardOf(account), marked[i], account)
		h := &dayOf(marked[i]).hours[hourOfDay(marked[i])]
		h.keys, h.sums = slices.DeleteFunc(entries, func(e entry) bool { return e.code == managed }), nil
		return err
	})
}

func hourOfDay(t time.Time) int { return t.UTC().Hour() }

func (d *accountDay) slice() Slice { return Slice{Account: d.account, From: d.from, To: d.to} }

// eachListed visits the tallies and the entries that pick chooses of each hour.
// Neither needs the keys' rows.
func (d *accountDay) eachListed(ctx context.Context, pick func(keys, sums []entry) []entry, visit func(Total)) error {
	for hour := d.from; hour.Before(d.to); hour = hour.Add(time.Hour) {
		h := &d.hours[hourOfDay(hour)]
		for _, e := range pick(h.keys, h.sums) {
			visit(e.total(hour))
		}
	}
	_, err := d.store.Tallies(ctx, d.slice(), visit)
	return err
}

// eachKey visits the hourly counts of a slice of the day, as Slice describes.
func (d *accountDay) eachKey(ctx context.Context, s Slice, visit func(Total)) (next key.ID, err error) {
	add := func(t Total) {
		if !t.Start.Before(s.From) && t.Start.Before(s.To) && (s.Only.IsZero() || t.KeyID == s.Only) &&
			(s.Highest.IsZero() || t.KeyID.Compare(s.Highest) <= 0) {
			visit(t)
		}
	}
	keyRows := false
	for hour := s.From; hour.Before(s.To); hour = hour.Add(time.Hour) {
		h := &d.hours[hourOfDay(hour)]
		keyRows = keyRows || len(h.sums) > 0
		for i := 0; len(h.sums) == 0 && i < len(h.keys); i++ {
			add(h.keys[i].total(hour))
		}
	}
	if keyRows {
		next, err = d.store.KeyHours(ctx, s, func(row HourRow) error {
			if len(d.hours[hourOfDay(row.Hour)].sums) == 0 {
				return nil // the hour was read from the log
			}
			return decode(row.Data, func(e *entry) {
				e.key = row.KeyID
				add(e.total(row.Hour))
			})
		})
		if err != nil {
			return next, err
		}
	}
	nextTally, err := d.store.Tallies(ctx, s, add)
	return slices.MaxFunc([]key.ID{next, nextTally}, key.ID.Compare), err
}
