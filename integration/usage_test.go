package integration

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// sums adds up one column of usage rows, by key and code.
func sums(rows []obj, column string) map[string]int {
	out := map[string]int{}
	for _, row := range rows {
		out[row.Str("key_id")+" "+row.Str("code")] += row.Int(column)
	}
	return out
}

func usageTotals(t *testing.T, f fleet) {
	began := time.Now().Truncate(time.Millisecond)
	a := f.at(0).NewAccount()
	busy, refused := f.at(0).NewKey(a, "none"), f.at(0).NewKey(a, "none", obj{"environment": "test"})
	traffic := func() {
		f.flood(150, always(busy))
		f.flood(30, always(refused))
		f.at(1).Post("/v1/verify/batch", obj{"requests": []obj{{"key": busy.Secret, "cost": 5}, {"key": busy.Secret, "permission": "full"}}}).Want(200)
		f.at(2).As(busy.Secret).Get("/v1/auth/cost=2").Want(200)
	}
	traffic()
	for _, n := range f.nodes {
		n.Restart()
	}
	traffic()

	m := f.at(0)
	valid, forbidden, misplaced := busy.ID+" valid", busy.ID+" forbidden", refused.ID+" wrong_environment"
	rig.Eventually(t, "every node has written its counts", func() bool {
		counts := sums(m.List(a.Usage()), "count")
		return counts[valid]+counts[forbidden]+counts[misplaced] >= 366
	})
	for by, step := range map[string]time.Duration{"hour": time.Hour, "day": 24 * time.Hour} {
		path := a.Usage() + "?by=" + by
		rows := m.List(path)
		equal(t, "counts by "+by, sums(rows, "count"), map[string]int{valid: 304, forbidden: 2, misplaced: 60})
		equal(t, "costs by "+by, sums(rows, "cost"), map[string]int{valid: 314, forbidden: 0, misplaced: 0})
		equal(t, "pages of one", m.List(path+"&limit=1"), rows)
		equal(t, "one key", sums(m.List(path+"&key_id="+refused.ID), "count"), map[string]int{misplaced: 60})
		whole := "00000000-0000-0000-0000-000000000000 "
		equal(t, "the account", sums(m.List(path+"&group=account&limit=1"), "count"), map[string]int{whole + "valid": 304, whole + "forbidden": 2, whole + "wrong_environment": 60})
		want := []list{{"start", "key_id", "code", "count", "cost"}}
		for _, row := range rows {
			if start := row.Time("start"); !start.Equal(began.Truncate(step)) && !start.Equal(time.Now().Truncate(step)) {
				t.Errorf("a row by %s starts at %v", by, start)
			}
			want = append(want, list{row.Str("start"), row.Str("key_id"), row.Str("code"), strconv.Itoa(row.Int("count")), strconv.Itoa(row.Int("cost"))})
		}
		got, err := csv.NewReader(bytes.NewReader(m.With("Accept", "text/csv").Get(path).Want(200).Body)).ReadAll()
		testkit.Check(t, err)
		equal(t, "CSV", got, want)
	}
	for _, query := range (list{"to=" + began.UTC().Format(time.DateOnly), "to=1970-01-02", "from=9999-12-30&to=9999-12-31"}) {
		equal(t, query, m.List(a.Usage()+"?"+query), nil)
	}
	for _, query := range (list{"by=week", "from=yesterday", "from=2021-01-02&to=2021-01-01", "from=2001-01-01", "key_id=1", "cursor=x", "group=code", "group=account&key_id=" + busy.ID}) {
		m.Get(a.Usage()+"?"+query).Refused(400, "invalid_request")
	}

	used := m.Get(busy.Path()).Time("last_used_at")
	if used.Before(began) || used.After(time.Now()) {
		t.Errorf("last used at %v; want a time since %v", used, began)
	}
	for i, listed := range m.List(a.Keys()) {
		equal(t, "has been used", listed["last_used_at"] != nil, i == 1)
	}
}

func TestVerificationsCauseFewWrites(t *testing.T) {
	t.Parallel()
	w := watch(t)
	a := w.NewAccount()
	k := w.NewKey(a, "none")
	batch := obj{"requests": slices.Repeat([]obj{{"key": k.Secret}}, 100)}
	w.proxy.Reset()
	began := time.Now()
	for range 100 {
		w.Post("/v1/verify/batch", batch).Want(200)
	}
	rig.Eventually(t, "the use is written", func() bool { return w.Get(k.Path()).Str("last_used_at") != "" })
	equal(t, "counts", sums(w.List(a.Usage()), "count"), map[string]int{k.ID + " valid": 10_000})

	writes := slices.DeleteFunc(w.proxy.Requests(), func(r testdb.Request) bool {
		return r.Op != "BATCH" && (background.MatchString(r.Statements[0]) || read.MatchString(r.Statements[0]))
	})
	// A flush writes a row and at most a mark for the key's shard, and for the master key's.
	most := 4 * (2 + int(time.Since(began)/(3*time.Second)))
	if len(writes) == 0 || len(writes) > most || slices.ContainsFunc(writes, func(r testdb.Request) bool { return !flushesUsage(r) || len(r.Statements) > 2 }) {
		t.Errorf("10,000 verifications wrote %+v; want 1 to %d small flushes", writes, most)
	}
}

func TestUsageLostAtShutdownIsAFailure(t *testing.T) {
	t.Parallel()
	proxy := testdb.NewProxy(t, testdb.Shared(t)[0])
	n := rig.Cassandra(t).Through(proxy.Addr()).Start(t, "--serve-stale", "1m")
	m := n.Client(t)
	k := m.NewKey(m.NewAccount(), "none")
	watched{m, proxy}.warm(t, k)
	proxy.Cut()
	rig.Eventually(t, "a verdict is given in the outage", func() bool { return m.Verify(k.Secret).JSON["stale"] == true })
	equal(t, "exit status", n.StopWithStatus(), 1)
	equal(t, "the log says why", strings.Contains(n.Log(), "usage counts could not be written"), true)
}
