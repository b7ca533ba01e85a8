package storetest

import (
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

func usageOnlyRises(f Fixture) {
	k := f.Add(key.Settings{})
	midnight := time.Now().UTC().Truncate(24 * time.Hour)
	before := midnight.Add(-time.Hour)
	put := func(tally int64, hour time.Time, count int64) {
		f.Must(f.Store.PutUsage(f.Context(), f.Account, []usage.Tally{{
			ID: tally, KeyID: k.ID, LastUsed: hour.Add(time.Duration(count) * time.Second),
			Totals: []usage.Total{{Start: hour, KeyID: k.ID, Code: "valid", Count: count, Cost: 2 * count}},
		}}))
	}
	put(1, midnight, 5)
	put(1, midnight, 5) // repeated
	put(1, midnight, 3) // late
	put(2, midnight, 4)
	put(1, before, 100)
	for _, c := range []struct {
		from, to time.Time
		want     int64
	}{{before, midnight.Add(time.Hour), 109}, {before, midnight, 100}, {midnight, midnight.Add(time.Millisecond), 9}} {
		var count, cost int64
		f.Must(f.Store.Usage(f.Context(), f.Account, c.from, c.to, func(t usage.Total) {
			count, cost = count+t.Count, cost+t.Cost
			f.Same("key and code", []any{t.KeyID, t.Code}, []any{k.ID, "valid"})
		}))
		f.Same("count and cost", []int64{count, cost}, []int64{c.want, 2 * c.want})
	}
	at, err := f.Store.LastUsed(f.Context(), k)
	f.Must(err)
	want := midnight.Add(5 * time.Second)
	f.Same("last used", []time.Time{at, f.listed(1)[0].LastUsedAt}, []time.Time{want, want})
}

// Retention is what RunRetention expects its store to have been opened with.
var Retention = database.Retention{Events: 48 * time.Hour, Usage: 72 * time.Hour}

// RunRetention checks that history is read only within Retention. It leaves
// three events and one total within it, and one of each past it.
func RunRetention(f Fixture) {
	k, now := f.Add(key.Settings{}), time.Now()
	for _, age := range []time.Duration{Retention.Events - time.Hour, Retention.Events + time.Hour} {
		f.Must(f.Store.AddEvent(f.Context(), f.Event(audit.KeyRevealed, time.Time{}, now.Add(-age))))
	}
	events, err := f.Store.Events(f.Context(), f.Account, key.ID{}, 10)
	f.Must(err)
	f.Same("events, with those of the account and the key", len(events), 3)

	tally := usage.Tally{KeyID: k.ID}
	for _, age := range []time.Duration{Retention.Usage - 2*time.Hour, Retention.Usage + 2*time.Hour} {
		tally.Totals = append(tally.Totals, usage.Total{Start: now.Add(-age).Truncate(time.Hour), KeyID: k.ID, Code: "valid", Count: 1})
	}
	f.Must(f.Store.PutUsage(f.Context(), f.Account, []usage.Tally{tally}))
	totals := 0
	f.Must(f.Store.Usage(f.Context(), f.Account, now.Add(-2*Retention.Usage), now, func(usage.Total) { totals++ }))
	f.Same("totals", totals, 1)
}
