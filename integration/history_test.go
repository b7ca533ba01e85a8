package integration

import (
	"bytes"
	"encoding/csv"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/database/cassandra"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// history is usage from before the nodes started, which they find to roll up.
type history struct {
	// midnight is one in India, and so half past an hour in UTC.
	midnight time.Time
	billed   [3]*key.Key

	hour                          time.Time
	woken, busy                   *key.Key // their use in that hour is unusual
	regular, fresh, steady, small *key.Key // and theirs is not
}

const day = 24 * time.Hour

// inStore opens a store as a node does. The embedded one must have no node.
func inStore(t *testing.T, s rig.Store, do func(database.Store)) {
	t.Helper()
	var (
		db  database.Store
		err error
	)
	if s.Dir != "" {
		db, err = bolt.Open(s.Dir, bolt.Config{})
	} else {
		db, err = cassandra.Open(t.Context(), cassandra.Config{Hosts: testdb.Shared(t), Keyspace: s.Keyspace})
	}
	testkit.Check(t, err)
	defer db.Close()
	do(db)
}

func use(m *usage.Meter, k *key.Key, calls int, at time.Time) {
	for g := key.NewGrant(k, key.Policy{}); calls > 0; calls-- {
		m.Count(g, key.Valid, 2, at)
	}
}

func seedHistory(t *testing.T, s rig.Store) *history {
	now := time.Now().UTC()
	h := &history{midnight: now.Truncate(day).Add(-2*day - 330*time.Minute).In(time.FixedZone("", 330*60)), hour: now.Truncate(time.Hour).Add(-3 * time.Hour)}
	inStore(t, s, func(db database.Store) {
		// A node rolls up its first shard at once and the next after a pause, so all are in one.
		newKey := func(age time.Duration) *key.Key {
			f := storetest.Fixture{T: t, Store: db}
			for f.Account == "" || usage.ShardOf(f.Account) != 0 {
				f.Account = key.AccountID(rig.Unique())
			}
			made := f.Event(audit.AccountCreated, time.Time{}, now.Add(-age))
			f.Must(db.AddAccount(t.Context(), &key.Account{ID: f.Account, CreatedAt: key.Millis(made.At), UpdatedAt: made.At}, made))
			k, e := f.Draft(now.Add(-age), key.Settings{})
			f.Must(db.AddKey(t.Context(), k, e))
			return k
		}
		m := usage.NewMeter(db)
		for i := range h.billed {
			h.billed[i] = newKey(10 * day)
			for _, offset := range []time.Duration{-time.Hour, -10 * time.Minute, 10 * time.Minute, time.Hour} {
				use(m, h.billed[i], 1+i, h.midnight.Add(offset))
			}
		}
		for k, earlier := range map[**key.Key]struct {
			ago         time.Duration
			then, calls int
		}{
			&h.woken: {91 * day, 1, 1}, &h.regular: {89 * day, 1, 1},
			&h.busy: {6 * day, 100, 1001}, &h.steady: {6 * day, 101, 1001}, &h.small: {6 * day, 1, 1000},
		} {
			*k = newKey(100 * day)
			if *k != h.woken && *k != h.regular {
				use(m, *k, 1, h.hour.Add(-89*day))
			}
			use(m, *k, earlier.then, h.hour.Add(-earlier.ago))
			use(m, *k, earlier.calls, h.hour)
		}
		h.fresh = newKey(day)
		use(m, h.fresh, 1, h.hour)
		testkit.Check(t, m.Flush(t.Context(), now))
	})
	return h
}

func (h *history) report(t *testing.T, f fleet) {
	// costs reads one range's CSV. The plus of the offset is left unescaped, as people leave it.
	costs := func(from, to time.Time, query string) map[string]int {
		path := "/v1/usage?from=" + from.Format(time.RFC3339) + "&to=" + to.Format(time.RFC3339) + query
		rows, err := csv.NewReader(bytes.NewReader(f.at(1).With("Accept", "text/csv").Get(path).Want(200).Body)).ReadAll()
		testkit.Check(t, err)
		equal(t, "columns", rows[0], list{"account_id", "start", "key_id", "code", "count", "cost"})
		byAccount, paged := map[string]int{}, map[string]int{}
		for _, row := range rows[1:] {
			cost, _ := strconv.Atoi(row[5])
			byAccount[row[0]] += cost
		}
		for _, row := range f.at(2).List(path + "&limit=2") {
			paged[row.Str("account_id")] += row.Int("cost")
		}
		equal(t, "the pages of "+path, paged, byAccount)
		return byAccount
	}
	each := func(calls int) map[string]int {
		want := map[string]int{}
		for i, k := range h.billed {
			want[string(k.AccountID)] = 2 * calls * (1 + i)
		}
		return want
	}
	start, end := h.midnight.Add(-day), h.midnight.Add(day)
	for _, query := range (list{"", "&group=account", "&by=hour"}) {
		// The hour across midnight starts before it.
		equal(t, "before midnight"+query, costs(start, h.midnight, query), each(3))
		equal(t, "after midnight"+query, costs(h.midnight, end, query), each(1))
	}
	equal(t, "both ranges by code", costs(start, end, "&group=code"), map[string]int{"": 2 * 4 * (1 + 2 + 3)})
}

// unusual lists the events of that kind, by the account that has them.
func (h *history) unusual(m rig.Client) map[key.AccountID]list {
	all := map[key.AccountID]list{}
	for _, k := range []*key.Key{h.woken, h.busy, h.regular, h.fresh, h.steady, h.small} {
		for _, typ := range rig.Column(m.List(rig.Account(k.AccountID).Events()), "type") {
			if strings.HasSuffix(typ, ".unusual_use") {
				all[k.AccountID] = append(all[k.AccountID], typ)
			}
		}
	}
	return all
}

func (h *history) wantUnusual() map[key.AccountID]list {
	return map[key.AccountID]list{h.woken.AccountID: {"key.unusual_use"}, h.busy.AccountID: {"account.unusual_use"}}
}

func (h *history) unusualUse(t *testing.T, f fleet) {
	m := f.at(0)
	rig.Eventually(t, "the roll-up has noticed", func() bool { return len(h.unusual(m)) >= 2 })
	equal(t, "events", h.unusual(m), h.wantUnusual())
	has(t, "the waking", m.List(rig.Account(h.woken.AccountID).Events() + "?type=key.unusual_use")[0],
		obj{"key_id": h.woken.ID, "changes": obj{"last_used_at": change(h.hour.Add(-91*day), h.hour)}})
	has(t, "the surge", m.List(rig.Account(h.busy.AccountID).Events() + "?type=account.unusual_use")[0],
		obj{"changes": obj{"calls": change(100, 1001), "hour": change(nil, h.hour)}})
}

// rolledUpAgain has a late count make the hour be summed a second time.
func (h *history) rolledUpAgain(t *testing.T, s rig.Store) {
	inStore(t, s, func(db database.Store) {
		m := usage.NewMeter(db)
		use(m, h.woken, 1, h.hour.Add(time.Minute))
		use(m, h.busy, 1, h.hour.Add(time.Minute))
		testkit.Check(t, m.Flush(t.Context(), time.Now()))
		testkit.Check(t, usage.RollUp(t.Context(), db, 0, time.Now()))
	})
	equal(t, "events", h.unusual(s.Start(t).Client(t)), h.wantUnusual())
}
