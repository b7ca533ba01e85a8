package faults

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database/cassandra"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// killedInARollUp kills a node that has written some of an hour's totals, and
// wants the same usage before, after, and once the roll-up has been repeated.
func killedInARollUp(t *testing.T, s stage) {
	st, err := cassandra.Open(t.Context(), cassandra.Config{Hosts: s.cluster.Hosts(), Keyspace: s.store.Keyspace})
	testkit.Check(t, err)
	defer st.Close()

	// The node starts at any shard, so each has an account.
	var (
		accounts [usage.Shards]storetest.Fixture
		calls    [usage.Shards]storetest.Calls
	)
	hour := time.Now().UTC().Truncate(time.Hour).Add(-3 * time.Hour)
	meters := []*usage.Meter{usage.NewMeter(st), usage.NewMeter(st)}
	for shard := range accounts {
		f := storetest.Fixture{T: t, Store: st}
		for f.Account == "" || usage.ShardOf(f.Account) != shard {
			f.Account = key.AccountID(rig.Unique())
		}
		for i, g := range f.Grants(50) {
			for _, m := range meters {
				calls[shard].Count(m, g, key.Valid, int64(i), hour)
			}
		}
		accounts[shard] = f
	}
	for _, m := range meters {
		testkit.Check(t, m.Flush(t.Context(), time.Now()))
	}

	r := &run{stage: s, t: t}
	node := r.proxy().Start(t, "--no-webhook-delivery")
	r.eachLink(func(p *testdb.Proxy) { p.Delay(100 * time.Millisecond) })
	writesAccount := func(r testdb.Request) bool {
		return r.Op == "BATCH" && strings.Contains(r.Statements[0], "INTO usage_by_account")
	}
	rig.Eventually(t, "the node has written the keys' totals and sends the account's", func() bool {
		return slices.ContainsFunc(r.links, func(p *testdb.Proxy) bool { return slices.ContainsFunc(p.Requests(), writesAccount) })
	})
	node.Kill()

	interrupted := 0
	for shard, f := range accounts {
		written := 0
		_, err := st.KeyHours(t.Context(), usage.Slice{Account: f.Account, From: hour, To: hour.Add(time.Hour)}, func(usage.HourRow) error {
			written++
			return nil
		})
		f.Must(err)
		if written == 0 {
			continue
		}
		marked := func() bool {
			marks, err := st.UsageMarks(t.Context(), shard)
			f.Must(err)
			return slices.ContainsFunc(marks, func(m usage.Mark) bool { return m.Hour.Equal(hour) })
		}
		if marked() {
			interrupted++
		}
		f.SameUsage("after the kill", &calls[shard], hour, hour.Add(time.Hour))
		f.RollUp()
		f.Same("still marked", marked(), false)
		f.SameUsage("after the next roll-up", &calls[shard], hour, hour.Add(time.Hour))
	}
	if interrupted != 1 {
		t.Errorf("the kill interrupted %d roll-ups, want 1", interrupted)
	}
}
