package integration

import (
	"fmt"
	"slices"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func newKeys(t *testing.T, m rig.Client, a rig.Account, n int) []rig.Key {
	t.Helper()
	keys := make([]rig.Key, n)
	rig.Concurrently(t, n, 16, func(i int) { keys[i] = m.NewKey(a, "none") })
	return keys
}

// Both parts need thousands of keys, so the second builds on the first's.
// It runs alone, as its writes would starve the other tests of the database.
func TestLargeAccount(t *testing.T) {
	eachOwnStore(t, func(t *testing.T, s rig.Store) {
		m := s.Start(t).Client(t)
		a := m.NewAccount()
		t.Run("paging while keys are added", func(t *testing.T) { pagesOnce(t, m.For(t), a) })
		t.Run("limit on keys", func(t *testing.T) { fillsUp(t, m.For(t), a) })
	})
}

func pagesOnce(t *testing.T, m rig.Client, a rig.Account) {
	t.Helper()
	originals := newKeys(t, m, a, 2500)
	equal(t, "default page", len(m.Get(a.Keys()).Objects("data")), 100)
	equal(t, "largest page", len(m.Get(a.Keys()+"?limit=1000").Objects("data")), 1000)

	busy := m.Observe(func(rig.Response) { newKeys(t, m, a, 4) })
	listOnce := func(path string) []obj {
		items := busy.List(path)
		seen := map[string]int{}
		for _, id := range ids(items) {
			if seen[id]++; seen[id] > 1 {
				t.Fatalf("%s listed %s twice", path, id)
			}
		}
		for _, k := range originals {
			if seen[k.ID] == 0 {
				t.Fatalf("%s left out %s", path, k.ID)
			}
		}
		return items
	}
	newestFirst := func(x, y obj) int { return y.Time("created_at").Compare(x.Time("created_at")) }
	if !slices.IsSortedFunc(listOnce(a.Keys()+"?limit=170"), newestFirst) {
		t.Error("the account's keys are not listed newest first")
	}
	listOnce("/v1/keys?limit=430")
}

func fillsUp(t *testing.T, m rig.Client, a rig.Account) {
	t.Helper()
	const limit = 10_000
	held := func() int { return len(m.Get(a.Path()).Want(200).Object("api_keys")) }
	keys := newKeys(t, m, a, 1)
	// An import counts the account's keys once a request, and not once a key.
	for room := limit - 1 - held(); room > 0; room -= 500 {
		records := make([]obj, min(room, 500))
		for i := range records {
			records[i] = record(a, fmt.Sprint("filler ", room-i))
		}
		equal(t, "imported", count(rig.Column(importAll(m, records...), "result"), "created"), len(records))
	}
	last := m.NewKey(a, "none")
	another := obj{"permission": "none"}
	m.Post(a.Keys(), another).Refused(409, "key_limit").Mentions("10000")
	equal(t, "keys in the account's map", held(), limit)

	m.Delete(keys[0].Path()).Want(200)
	m.NewKey(a, "none")
	m.Post(a.Keys(), another).Refused(409, "key_limit")

	outlive(rig.Key{Response: m.Patch(last.Path(), obj{"expires_in": "1s"}).Want(200)})
	m.NewKey(a, "none")
	m.Get(last.Path()).Has(obj{"status": "revoked"})
}
