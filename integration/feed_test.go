package integration

import (
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestDeletingALargeAccountWritesFewChangeRows(t *testing.T) {
	t.Parallel()
	s := rig.Cassandra(t)
	first, second := s.Start(t).Client(t), s.Start(t).Client(t)
	a := first.NewAccount()
	keys := newKeys(t, first, a, 150)
	ours := map[string]bool{}
	for _, k := range keys {
		ours[k.Str("id")] = true
		second.Verdict("valid", k.Secret)
	}
	began := time.Now()
	first.Delete(a.Path()).Want(200)
	took := time.Since(began)
	for _, k := range keys {
		second.Verdict("revoked", k.Secret)
	}

	rows, db := 0, tables(t, s)
	for minute := began.Unix()/60 - 1; minute <= time.Now().Unix()/60; minute++ {
		var id, account string
		iter := db.Query(`SELECT key_id, account_id FROM changes WHERE minute = ?`, minute).Iter()
		for iter.Scan(&id, &account) {
			if ours[id] || account == string(a) {
				rows++
			}
		}
		if err := iter.Close(); err != nil {
			t.Fatal(err)
		}
	}
	if most := 8 + int(4*took.Seconds()); rows == 0 || rows > most {
		t.Errorf("the feed has %d rows for the account, want from 1 to %d", rows, most)
	}
}

func TestANewNodeKnowsKeysThatItWasNeverAsked(t *testing.T) {
	t.Parallel()
	s := rig.Cassandra(t)
	first := s.Start(t).Client(t)
	keys := newKeys(t, first, first.NewAccount(), 20)
	fresh := s.Start(t).Client(t)
	// Each key is asked for once, so only the scan can have brought it.
	rig.Eventually(t, "a key passes with no read", func() bool {
		if len(keys) == 0 {
			t.Fatal("every key had to be read")
		}
		time.Sleep(time.Second)
		const hits = `cache_lookups_total{result="hit"}`
		before := fresh.Metric(hits)
		fresh.Verdict("valid", keys[0].Secret)
		keys = keys[1:]
		return fresh.Metric(hits) > before
	})
}
