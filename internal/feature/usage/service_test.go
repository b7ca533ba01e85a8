package usage_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

// counting is a store that counts the keys' rows that it is asked for.
type counting struct {
	database.Store
	rows int
}

func (c *counting) KeyHours(ctx context.Context, s usage.Slice, visit func(usage.HourRow) error) (key.ID, error) {
	return c.Store.KeyHours(ctx, s, func(r usage.HourRow) error {
		c.rows++
		return visit(r)
	})
}

func TestReports(t *testing.T) {
	featuretest.OnBothStores(t, featuretest.Tests{"paging": pagingIsLinear, "busiest": busiestKeysAreExact, "listings": listingsShowLastUse})
}

func pagingIsLinear(t *testing.T, s database.Store) {
	const keys = 2000
	var calls storetest.Calls
	m, read := usage.NewMeter(s), &counting{Store: s}
	f := featuretest.New(t, read, feature.Config{Meter: m})
	midnight := time.Now().Truncate(24 * time.Hour).Add(-24 * time.Hour)
	for _, g := range f.Grants(keys) {
		calls.Count(m, g, key.Valid, 2, midnight)
		calls.Count(m, g, key.Forbidden, 2, midnight)
		calls.Count(m, g, key.Valid, 2, midnight.Add(time.Hour))
	}
	f.Must(m.Flush(t.Context(), time.Now()))
	f.RollUp()
	for _, hourly := range []bool{false, true} {
		var got []usage.Total
		q := usage.Query{From: midnight, To: midnight.Add(2 * time.Hour), Hourly: hourly}
		read.rows = 0
		for p := (paging.Request{Limit: 101}); ; {
			page, err := f.Services.Usage.Report(t.Context(), f.Master, f.Account, q, p)
			testkit.Check(t, err)
			if got, p.Cursor = append(got, page.Items...), page.Next; page.Next == "" {
				break
			}
		}
		if !slices.Equal(got, calls.Report(q)) || read.rows > 5*len(got) {
			t.Errorf("hourly %t: %d rows were read for %d totals; want the %d of the model", hourly, read.rows, len(got), len(calls.Report(q)))
		}
	}
}

func busiestKeysAreExact(t *testing.T, s database.Store) {
	m := usage.NewMeter(s)
	f := featuretest.New(t, s, feature.Config{Meter: m})
	grants, hour := f.Grants(50), time.Now().Add(-3*time.Hour)
	for i, g := range grants {
		for range i + 1 {
			m.Count(g, key.Valid, 1, hour)
		}
	}
	// The idlest key of that hour is the busiest of the next.
	for range 100 {
		m.Count(grants[0], key.Forbidden, 1, hour.Add(time.Hour))
	}
	for range 2 {
		got, err := f.Services.Usage.Busiest(t.Context(), f.Master, f.Account, usage.Query{}, 2)
		f.Must(err)
		f.Same("busiest", got, []*usage.KeyCount{{ID: grants[0].ID, Count: 101, Refused: 100}, {ID: grants[49].ID, Count: 50}})
		f.RollUp()
	}
}

func listingsShowLastUse(t *testing.T, s database.Store) {
	m := usage.NewMeter(s)
	f := featuretest.New(t, s, feature.Config{Meter: m})
	k, now := f.Issue(keys.Settings{}), key.Millis(time.Now())
	m.Count(f.As(k).Grant, key.Valid, 1, now)
	// Other accounts put the key's count in one of many lanes.
	others := manyGrants(100_000)
	for i := range others {
		if usage.ShardOf(others[i].AccountID) == usage.ShardOf(f.Account) {
			m.Count(&others[i], key.Valid, 1, now)
		}
	}
	f.Must(m.Flush(t.Context(), now))
	for range 2 {
		own, err := f.Keys.List(t.Context(), f.Master, f.Account, keys.Filter{}, paging.Request{})
		f.Must(err)
		all, err := f.Keys.ListAll(t.Context(), f.Master, keys.Filter{Text: k.ID.String()}, paging.Request{})
		f.Must(err)
		one, err := f.Keys.Get(t.Context(), f.Master, authority.KeyRef{ID: k.ID})
		f.Must(err)
		f.Same("last used", []time.Time{own.Items[0].LastUsedAt, all.Items[0].LastUsedAt, one.LastUsedAt}, []time.Time{now, now, now})
		f.RollUp()
	}
}
