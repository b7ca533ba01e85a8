package cassandra

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/cassandra/schema"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/feature/webhook"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func emptyKeyspace(t *testing.T) Config {
	return Config{Hosts: testdb.Shared(t), Keyspace: testdb.Keyspace(t), Direct: true}
}

func openEmpty(t *testing.T) *Store {
	t.Helper()
	config := emptyKeyspace(t)
	config.Retention = storetest.Retention
	if err := Migrate(t.Context(), config, 0); err != nil {
		t.Fatal(err)
	}
	s, err := Open(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func (s *Store) exec(t *testing.T, statement string, values ...any) {
	t.Helper()
	if err := s.session.Load().Query(statement, values...).Exec(); err != nil {
		t.Fatal(err)
	}
}

func TestStore(t *testing.T) {
	s := openEmpty(t)
	t.Run("conformance", func(t *testing.T) { storetest.Run(t, s) })
	for name, test := range map[string]func(storetest.Fixture, *Store){
		"a stalled turn":                aStalledTurn,
		"a map with 110,000 removals":   mapFullOfRemovals,
		"an update alone makes no key":  updateAloneMakesNoKey,
		"a crashed claim frees itself":  crashedClaimFreesItself,
		"an import resumes its claim":   anImportTakesUpItsOwnClaim,
		"check finds a lost binding":    lostBindingIsRepaired,
		"the only node changes address": onlyNodeChangesAddress,
		"closing with the link silent":  closesWithTheLinkSilent,
		"a foreseen event expires":      foreseenEventExpires,
		"a block is recalled":           aBlockIsRecalled,
		"history expires":               historyExpires,
		"usage equals the calls":        usageEqualsTheCalls,
		"one node claims a roll-up":     oneNodeClaimsARollUp,
		"a retention that passes 2038":  retentionPasses2038,
		"every change is in the feed":   changesAreInTheFeed,
	} {
		t.Run(name, func(t *testing.T) { test(storetest.NewFixture(t, s), s) })
	}
}

func mapFullOfRemovals(f storetest.Fixture, s *Store) {
	kept, gone := f.Add(key.Settings{}), f.Add(key.Settings{})
	f.Revoke(*gone, time.Now())
	for range 110 {
		removed := make([]gocql.UUID, 1000)
		for i := range removed {
			removed[i] = gocql.UUID(key.NewID(time.Now()))
		}
		s.exec(f.T, "UPDATE accounts SET api_keys = api_keys - ? WHERE account_id = ?", removed, f.Account)
	}
	var size mapSize
	if err := s.readRow(f.Context(), selectPermissions, args{f.Account}, &size); err == nil {
		if _, found, _ := describeCluster(f.Context(), s.config); !found.scylla {
			f.Fatal("Cassandra read the map, so this shows nothing: are its limits the stock ones?")
		}
	}

	f.UpdateAccount(key.AccountPatch{Name: key.To("renamed"), Suspended: key.To(true)})
	added := f.Add(key.Settings{Permission: key.Billing})
	f.Same("name", f.ReadAccount().Name, "renamed")
	f.Same("map", f.Permissions(), map[key.ID]key.Permission{kept.ID: key.Full, added.ID: key.Billing})
	f.Same("verdict", f.Judge(kept), key.Suspended)
	count, err := s.CountKeys(f.Context(), f.Account)
	f.Must(err)
	f.Same("count", count, 2)
	keys, err := s.AccountKeys(f.Context(), f.Account, key.ID{}, 10)
	f.Must(err)
	f.Same("keys listed", len(keys), 3)
	_, err = s.AllAccounts(f.Context(), "", 1000)
	f.Must(err)
}

func historyExpires(f storetest.Fixture, s *Store) {
	storetest.RunRetention(f)
	var event, total int
	now := time.Now()
	f.Must(s.session.Load().Query("SELECT TTL(type) FROM events WHERE account_id = ? AND week = ?", f.Account, weekOf(key.NewID(now.Add(-storetest.Retention.Events+time.Hour)))).Scan(&event))
	f.Must(s.session.Load().Query("SELECT TTL(counts) FROM usage_by_account WHERE account_id = ? AND period = ?", f.Account, periodOf(now.Add(-storetest.Retention.Usage+2*time.Hour))).Scan(&total))
	f.Same("hours to live", []int{(event + 1800) / 3600, (total + 1800) / 3600}, []int{48, 72})
}

func foreseenEventExpires(f storetest.Fixture, s *Store) {
	for days, want := range map[int]int{30: 30 - 7 + 8, 30 * 365: 0} {
		k := f.Add(key.Settings{ExpiresAt: key.Millis(time.Now().Add(time.Duration(days) * 24 * time.Hour))})
		notice, _ := webhook.Foresee(k, k.ExpiresAt, time.Now())
		var ttl int
		f.Must(s.session.Load().Query("SELECT TTL(type) FROM expiry_outbox WHERE minute = ? AND shard = ? AND event_id = ?", minuteOf(notice.EventID.Time()), shardOf(notice.EventID), gocql.UUID(notice.EventID)).Scan(&ttl))
		f.Same("days to live", (ttl+3600)/86400, want)
	}
}

func retentionPasses2038(f storetest.Fixture, s *Store) {
	config, long := s.config, time.Until(time.Date(2039, 1, 1, 0, 0, 0, 0, time.UTC))
	config.Retention = database.Retention{Events: long, Usage: long}
	keeping, err := Open(f.Context(), config)
	f.Must(err)
	defer keeping.Close()
	k, now := f.Add(key.Settings{}), time.Now()
	f.Must(keeping.RevokeKey(f.Context(), k, audit.RevokeKey(k, audit.Actor{Type: audit.BySystem}, now)))
	f.Same("verdict", f.Judge(k), key.Revoked)
	m := usage.NewMeter(keeping)
	m.Count(key.NewGrant(k, key.Policy{}), key.Valid, 1, now)
	f.Must(m.Flush(f.Context(), now))
	f.Must(usage.RollUp(f.Context(), keeping, usage.ShardOf(f.Account), now.Add(2*time.Hour)))
}

func lostBindingIsRepaired(f storetest.Fixture, s *Store) {
	for i, loss := range []string{
		"DELETE FROM resource_keys WHERE resource = ? AND week = ? AND shard = ?",
		"DELETE FROM shards WHERE name = ? AND period = ? AND shard = ?",
	} {
		r := key.Resource{Type: key.RESTAPI, ID: fmt.Sprint(f.Account, i)}
		k := f.Add(key.Settings{Resource: r})
		s.exec(f.T, loss, r.String(), weekOf(k.ID), shardOf(k.ID))
		suspects, err := firstLook(f.Context(), []look{func(ctx context.Context) (*flaw, error) { return s.lookAtKey(ctx, scanRow{digest: k.Digest}) }})
		f.Must(err)
		f.Must(settle(f.Context(), database.Check{Repair: true, Report: func(d database.Difference) { f.Same("repaired", d.Repaired, true) }}, suspects))
		keys, err := s.ResourceKeys(f.Context(), r, key.ID{}, 2)
		f.Must(err)
		f.Same("the resource's keys", keys, []key.Key{*k})
	}
}

func updateAloneMakesNoKey(f storetest.Fixture, s *Store) {
	older := f.Add(key.Settings{})
	ghost, _ := f.Draft(time.Now(), key.Settings{})
	f.Must(f.Update(ghost, key.Patch{Permission: key.To(key.Full)}, time.Now()))
	f.Same("verdict", f.Judge(ghost), key.NotFound)
	keys, err := s.AccountKeys(f.Context(), f.Account, key.ID{}, 1)
	f.Must(err)
	f.Same("listed", keys, []key.Key{*older})
}

func crashedClaimFreesItself(f storetest.Fixture, s *Store) {
	crashed := func(name string, age time.Duration) {
		at := time.Now().Add(-age).UnixMicro()
		s.exec(f.T, "INSERT INTO claims (name, owner, at) VALUES (?, ?, ?) USING TIMESTAMP ?",
			"key "+string(f.Account)+" "+name+" ", gocql.UUID(key.NewID(time.Now())), at, at)
	}
	crashed("old", claimGrace+time.Second)
	f.Add(key.Settings{Name: "old"})

	// A recent one may belong to a write that is still on its way.
	crashed("recent", 0)
	ctx, cancel := context.WithTimeout(f.Context(), 500*time.Millisecond)
	defer cancel()
	k, e := f.Draft(time.Now(), key.Settings{Name: "recent"})
	f.Same("error", s.AddKey(ctx, k, e), store.ErrUnavailable)
}

func changesAreInTheFeed(f storetest.Fixture, s *Store) {
	k := f.Add(key.Settings{})
	for want, change := range map[store.Change][]func(){
		{KeyID: k.ID}: {
			func() { f.Must(f.Update(k, key.Patch{}, time.Now())) },
			func() { f.Revoke(*k, time.Now()) },
			func() { f.Must(s.RevokeKey(f.Context(), f.Read(k.ID), nil)) },
		},
		{AccountID: f.Account}: {func() { f.UpdateAccount(key.AccountPatch{}) }},
		{}:                     {func() { f.Must(s.Publish(f.Context(), store.Change{})) }},
	} {
		for _, do := range change {
			time.Sleep(2 * time.Millisecond) // rows are dated to the millisecond
			from := time.Now()
			do()
			got, err := s.Changes(f.Context(), from, time.Now().Add(2*time.Minute))
			f.Must(err)
			if len(got) != 1 || got[0].Change != want || got[0].Writes != 1 || got[0].At < from.UnixMilli() {
				f.Errorf("the feed has %+v, want one write of %+v", got, want)
			}
		}
	}
}

func TestAMigrationThatWasCutShortRunsAgain(t *testing.T) {
	s := openEmpty(t)
	for version := 6; version <= len(schema.Migrations()); version++ {
		s.exec(t, `DELETE FROM schema_version WHERE version = ?`, version)
	}
	testkit.Check(t, Migrate(t.Context(), s.config, 0))
	again, err := Open(t.Context(), s.config)
	testkit.Check(t, err)
	testkit.Check(t, again.Close())
}

func TestOpenSaysWhatToRun(t *testing.T) {
	refused := func(err error, advice string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), advice) || errors.Is(err, store.ErrNotFound) {
			t.Errorf("got %v, want %q", err, advice)
		}
	}
	open := func(config Config) error {
		s, err := Open(t.Context(), config)
		if err == nil {
			err = s.Close()
		}
		return err
	}
	refused(open(emptyKeyspace(t)), "has no Keyhold schema: run `keyhold init`")
	refused(Migrate(t.Context(), emptyKeyspace(t), 99), "--replication-factor")
	s := openEmpty(t)
	config := s.config
	config.Datacenter = "elsewhere"
	refused(open(config), "--datacenter")
	config.Consistency = "one"
	refused(open(config), "--consistency")

	f := storetest.NewFixture(t, s)
	k := f.Add(key.Settings{})
	s.exec(t, "TRUNCATE schema_version")
	s.exec(t, "INSERT INTO schema_version (version, oldest_reader) VALUES (1, 1)")
	refused(open(s.config), "version 1, and this keyhold needs")
	f.Must(Migrate(t.Context(), s.config, 0))
	f.Must(open(s.config))
	f.Same("a key after the migrations ran again", f.Judge(k), key.Valid)

	s.exec(t, "INSERT INTO schema_version (version, oldest_reader) VALUES (98, 1)")
	f.Must(open(s.config))
	s.exec(t, "INSERT INTO schema_version (version, oldest_reader) VALUES (99, 99)")
	refused(open(s.config), "run a newer keyhold")
	refused(Migrate(t.Context(), s.config, 0), "run a newer keyhold")

	f.Must(withSchemaSession(t.Context(), s.config, s.config.Keyspace, func(session *gocql.Session) error {
		return alter(t.Context(), session, "DROP TABLE schema_version")
	}))
	refused(open(s.config), "not Keyhold's")
	refused(Migrate(t.Context(), s.config, 0), "not Keyhold's")
}
