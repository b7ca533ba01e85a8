package integration

import (
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// busy is how a client says that it would like an allotment.
var busy = obj{"recent": obj{"calls": 1000, "ms": 100}}

func askLocal(c rig.Client, k rig.Key, more ...obj) (verdict, keep obj) {
	body := obj{"key": k.Secret}
	for _, m := range more {
		body = body.Merge(m)
	}
	r := c.Post("/v1/verify/local", body).Want(200)
	return r.Object("verdict"), r.Object("keep")
}

func reportUse(c rig.Client, id string, ticket any, calls, unused int) {
	c.Post("/v1/verify/report", obj{"id": "report-" + id, "uses": []obj{{"ticket": ticket, "calls": calls, "unused": unused}}}).Want(204)
}

// localReports is part of TestLifeOfKeys.
func localReports(t *testing.T, f fleet) {
	m := f.at(0)
	a := m.NewAccount()
	k := m.NewKey(a, "none")
	m.Do("PUT", a.Credits(), obj{"remaining": 1602}).Want(200)
	remaining := func(want int) {
		t.Helper()
		rig.Eventually(t, "the balance is right", func() bool { return m.Get(a.Credits()).Want(200).Diff(obj{"remaining": want}) == "" })
	}

	_, keep := askLocal(m, k, obj{"cost": 2}, busy)
	has(t, "an eighth of what is left", keep, obj{"calls": 100})
	ticket, id := keep.Str("ticket"), rig.Unique()
	remaining(1400)
	reportUse(m, rig.Unique(), ticket[:40]+rig.Mistyped(ticket[40:]), 1, 99)
	reportUse(m, rig.Unique(), ticket, 1, 100)
	m.Post("/v1/verify/report", obj{"id": "report-" + rig.Unique(), "uses": []obj{{"ticket": ticket, "calls": 60}, {"ticket": ticket, "calls": 60}}}).Want(204)
	reportUse(m, rig.Unique(), m.Verdict("valid", k.Secret, obj{"cost": 0, "reserve": "1m"}).Str("reservation"), 1, 0)
	remaining(1400)
	rig.Concurrently(t, 6, 6, func(i int) { reportUse(f.at(i), id, ticket, 30, 70) })
	reportUse(f.at(1), rig.Unique(), ticket, 0, 100)
	remaining(1540)
	rig.Eventually(t, "usage has each call once", func() bool {
		rows := m.List(a.Usage() + "?by=day")
		var count, cost float64
		for _, row := range rows {
			count, cost = count+row["count"].(float64), cost+row["cost"].(float64)
		}
		return count == 32 && cost == 62
	})
}

func TestWhatMayBeKept(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount()
		kept := func(k rig.Key, more ...obj) obj { _, keep := askLocal(m, k, more...); return keep }
		plain := m.NewKey(a, "none")
		for what, keep := range map[string]obj{
			"a refusal": kept(plain, obj{"permission": "full"}), "a reservation": kept(plain, obj{"reserve": "1m"}), "an unknown key": kept(rig.Key{Secret: rig.UnknownKey()}),
		} {
			if keep != nil {
				t.Errorf("%s may be kept: %v", what, keep)
			}
		}
		if ms := kept(m.NewKey(a, "none", obj{"expires_in": "20s"}))["ms"].(float64); ms > 20_000 {
			t.Errorf("a key is kept for %v ms, past its end", ms)
		}

		limited := m.NewKey(a, "none", obj{"ratelimit": obj{"limit": 83, "per": "1d"}})
		has(t, "a watch", kept(limited, obj{"watch": true}, busy), obj{"calls": 0})
		has(t, "a key with no past", kept(limited), obj{"calls": 0})
		has(t, "a quiet key", kept(limited, obj{"recent": obj{"calls": 1, "ms": time.Second.Milliseconds()}}), obj{"calls": 0})
		keep := kept(limited, busy)
		has(t, "a busy key", keep, obj{"calls": 10})
		left := func() obj { return m.Verdict("valid", limited.Secret, obj{"cost": 0}).Object("ratelimit") }
		has(t, "while it is out", left(), obj{"remaining": 70})
		for range 2 {
			reportUse(m, rig.Unique(), keep["ticket"], 0, 6)
			has(t, "once it is back", left(), obj{"remaining": 76})
		}
		brief := m.NewKey(a, "none", obj{"ratelimit": obj{"limit": 10_000, "per": "1s", "burst": 100}})
		has(t, "a burst of ten milliseconds", kept(brief, obj{"recent": obj{"calls": 1000, "ms": 0}}), obj{"calls": 0})
		has(t, "a key with little left", kept(limited, obj{"cost": 5}, busy), obj{"calls": 0})

		m.Post("/v1/verify/lease", obj{}).Want(200).Has(obj{"reset": true, "store": keep["store"]})
		m.Post("/v1/verify/lease", obj{"since_ms": -1}).Refused(400, "invalid_request").Mentions("since_ms")
		m.Post("/v1/verify/local", obj{"key": plain.Secret, "recent": obj{"calls": "many"}}).Refused(400, "invalid_request").Mentions("recent.calls")
		m.Post("/v1/verify/report", obj{"id": "short"}).Refused(400, "invalid_request").Mentions("id")
	})
}
