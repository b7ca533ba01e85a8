package usage_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

// oldNodes is a store that nodes of the first release share.
type oldNodes struct{ database.Store }

func (oldNodes) NeedsTallies() bool { return true }

func TestCorrectionsAndUnusualUse(t *testing.T) {
	featuretest.OnBothStores(t, featuretest.Tests{"corrections": corrections, "unusual use": unusualUse})
}

func corrections(t *testing.T, s database.Store) {
	for _, log := range []usage.Log{s, oldNodes{s}} {
		f := storetest.NewFixture(t, s)
		g, hour := f.Grants(1)[0], time.Now().UTC().Truncate(time.Hour).Add(-3*time.Hour)
		verifying, settling := usage.NewMeter(log), usage.NewMeter(log)
		want := func(what string, totals ...usage.Total) {
			f.Must(errors.Join(verifying.Flush(t.Context(), time.Now()), settling.Flush(t.Context(), time.Now())))
			for range 2 {
				f.Same(what, f.Usage(usage.Query{From: hour, To: time.Now(), Hourly: true}), totals)
				f.RollUp()
			}
		}
		settling.Correct(f.Account, g.ID, -60, hour)
		want("before the verdict is written")
		verifying.Count(g, key.Valid, 100, hour)
		verifying.Count(g, key.Valid, 100, hour)
		want("one settled", usage.Total{Start: hour, KeyID: g.ID, Code: "valid", Count: 2, Cost: 140})
		verifying.Correct(f.Account, g.ID, -99, hour)
		want("both settled", usage.Total{Start: hour, KeyID: g.ID, Code: "valid", Count: 2, Cost: 41})
	}
}

func unusualUse(t *testing.T, s database.Store) {
	const day = 24 * time.Hour
	hour := time.Now().UTC().Truncate(time.Hour).Add(-3 * time.Hour)
	type spell struct {
		ago   time.Duration
		calls int
	}
	for name, c := range map[string]struct {
		source key.Source
		spells []spell
		want   []audit.EventType
	}{
		"idle for 90 days": {key.Local, []spell{{150 * day, 1}, {91 * day, 1}, {time.Hour, 1}, {0, 1}}, []audit.EventType{audit.KeyUnusualUse}},
		"idle for 89":      {key.Local, []spell{{150 * day, 1}, {89 * day, 1}, {0, 1}}, nil},
		"never used":       {key.Local, []spell{{0, 1}}, []audit.EventType{audit.KeyUnusualUse}},
		"just imported":    {key.External, []spell{{0, 1}}, nil},
		"ten times":        {key.External, []spell{{8 * day, 900}, {2 * day, 101}, {0, 1010}}, []audit.EventType{audit.AccountUnusualUse}},
		"under ten times":  {key.External, []spell{{2 * day, 101}, {0, 1009}}, nil},
		"not over 1,000":   {key.External, []spell{{0, 1000}}, nil},
	} {
		f := storetest.NewFixture(t, s)
		k, e := f.Draft(hour.Add(-200*day), key.Settings{})
		if k.Source = c.source; c.source == key.External {
			e.At = key.Millis(time.Now())
			k.UpdatedAt = e.At
		}
		f.Must(s.AddKey(t.Context(), k, e))
		g, m := key.NewGrant(k, key.Policy{}), usage.NewMeter(s)
		for _, spell := range c.spells {
			for range spell.calls {
				m.Count(g, key.Valid, 1, hour.Add(-spell.ago))
			}
		}
		for range 2 { // a late write has the hour rolled up again
			f.Must(m.Flush(t.Context(), time.Now()))
			f.RollUp()
			m.Correct(f.Account, k.ID, 1, hour)
		}
		events, err := s.Events(t.Context(), f.Account, key.ID{}, 10)
		f.Must(err)
		var got []audit.EventType
		for _, e := range events {
			if strings.HasSuffix(string(e.Type), "unusual_use") {
				got = append(got, e.Type)
			}
		}
		f.Same(name, got, c.want)
	}
}
