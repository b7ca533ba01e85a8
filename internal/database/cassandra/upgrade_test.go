package cassandra

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/webhook"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

func (s *Store) count(t *testing.T, from string, values ...any) (n int) {
	t.Helper()
	if err := s.session.Load().Query("SELECT count(*) FROM "+from, values...).Scan(&n); err != nil {
		t.Fatal(err)
	}
	return n
}

func reopen(f storetest.Fixture, config Config) *Store {
	s, err := Open(f.Context(), config)
	f.Must(err)
	f.Cleanup(func() { _ = s.Close() })
	return s
}

// These need a keyspace without webhooks, and leave it open to older nodes for a time.
func TestUpgrade(t *testing.T) {
	s := openEmpty(t)
	for name, test := range map[string]func(storetest.Fixture, *Store){
		"shards are used once it is finished":  shardsFollowTheUpgrade,
		"webhooks are found with few scans":    webhooksAreFoundWithFewScans,
		"deliveries are read from both tables": deliveriesSpanTheUpgrade,
		"expiring rows are compacted":          expiringRowsAreCompacted,
	} {
		t.Run(name, func(t *testing.T) { test(storetest.NewFixture(t, s), s) })
	}
}

func shardsFollowTheUpgrade(f storetest.Fixture, fresh *Store) {
	const before, after = 30, 120
	f.Same("a new keyspace needs no finishing", fresh.upgraded.Load(), true)
	fresh.exec(f.T, "UPDATE schema_version SET oldest_reader = 1 WHERE version = 1")
	s := reopen(f, fresh.config)
	f.Store = s

	r := key.Resource{Type: key.RESTAPI, ID: string(f.Account)}
	expires := key.Millis(time.Now().Add(30 * 24 * time.Hour))
	var keys []*key.Key
	var ids, notices []key.ID
	add := func(n int) {
		for i := range n {
			k, e := f.Draft(time.Now(), key.Settings{Resource: r, ExpiresAt: expires})
			if i%2 == 0 {
				k.ID[15] = 7 // a shard with far more than its share
				e.KeyID = k.ID
			}
			f.Must(s.AddKey(f.Context(), k, e))
			notice, _ := webhook.Foresee(k, expires, time.Now())
			keys, ids, notices = append(keys, k), append(ids, k.ID), append(notices, notice.EventID)
		}
	}
	add(before)
	due := notices[0].Time()
	unsharded := func() []int {
		return []int{s.count(f.T, "keys_by_resource"), s.count(f.T, "outbox WHERE minute = ?", minuteOf(due))}
	}
	f.Same("rows where older nodes look", unsharded(), []int{before, before})

	f.Must(FinishUpgrade(f.Context(), s.config))
	f.Must(Migrate(f.Context(), s.config, 0))
	ctx, cancel := context.WithTimeout(f.Context(), 3*upgradePoll)
	defer cancel()
	for !s.upgraded.Load() && ctx.Err() == nil {
		time.Sleep(50 * time.Millisecond)
	}
	add(after)
	f.Must(f.Update(keys[0], key.Patch{Resource: key.To(r), ExpiresAt: key.To(expires)}, time.Now())) // in both tables
	f.Must(s.AddEvent(f.Context(), webhook.ExpiringEvent(keys[before], notices[before], due)))
	f.Same("rows in the unsharded partitions", unsharded(), []int{before, before})

	slices.SortFunc(ids, newestFirst)
	slices.SortFunc(notices, key.ID.Compare)
	for _, limit := range []int{17, 100, 1000} {
		var bound, foreseen []key.ID
		for last, more := (key.ID{}), true; more; {
			page, err := s.ResourceKeys(f.Context(), r, last, limit)
			f.Must(err)
			for _, k := range page {
				bound, last = append(bound, k.ID), k.ID
			}
			more = len(page) == limit
		}
		for last, more := key.IDAt(due.Add(-time.Minute)), true; more; {
			page, err := s.Pointers(f.Context(), last, key.IDAt(due.Add(time.Minute)), limit)
			f.Must(err)
			for _, p := range page {
				foreseen, last = append(foreseen, p.EventID), p.EventID
			}
			more = len(page) == limit
		}
		f.Same("the resource's keys", bound, ids)
		f.Same("the pointers", foreseen, notices)
	}
}

func deliveriesSpanTheUpgrade(f storetest.Fixture, s *Store) {
	now := key.Millis(time.Now())
	hook := key.NewID(now)
	put := func(upgraded bool, d webhook.Delivery) {
		s.upgraded.Store(upgraded)
		defer s.upgraded.Store(true)
		f.Must(s.PutDelivery(f.Context(), hook, &d))
	}
	var all []webhook.Delivery
	for i := range 90 {
		at := now.Add(-time.Hour) // as the notices of one expiry are
		if i%3 > 0 {
			at = now.Add(-time.Duration(i/6)*3*time.Hour - time.Duration(i)*time.Microsecond)
		}
		pending := webhook.Delivery{Pointer: webhook.Pointer{EventID: key.NewID(at)}, Status: webhook.Pending, UpdatedAt: key.Millis(at)}
		done := pending
		done.Status, done.UpdatedAt = webhook.Delivered, now.Add(time.Second)
		// A node that learns of the upgrade's end late can write the later state unsharded.
		put(i%4 >= 2, pending)
		put(i%2 == 1, done)
		got, err := s.Delivery(f.Context(), hook, done.EventID)
		f.Must(err)
		f.Same("the later state", got, done)
		all = append(all, done)
	}
	for newest, compare := range map[bool]func(a, b key.ID) int{false: key.ID.Compare, true: newestFirst} {
		slices.SortFunc(all, func(a, b webhook.Delivery) int { return compare(a.EventID, b.EventID) })
		for _, limit := range []int{7, 100} {
			var got []webhook.Delivery
			span := webhook.Span{After: key.IDAt(now.Add(-72 * time.Hour)), Before: key.IDAt(now.Add(time.Minute)), NewestFirst: newest}
			for more := true; more; {
				page, err := s.Deliveries(f.Context(), hook, span, limit)
				f.Must(err)
				got, more = append(got, page...), len(page) == limit
				if last := got[len(got)-1].EventID; newest {
					span.Before = last
				} else {
					span.After = last
				}
			}
			f.Same("deliveries", got, all)
		}
	}

	shards := map[int]bool{}
	for range 100 {
		notice, _ := webhook.Foresee(&key.Key{ID: key.NewID(now)}, now.Add(30*24*time.Hour), now)
		shards[deliveryShard(notice.EventID)] = true
	}
	f.Same("the notices of one expiry are spread", len(shards) > 50, true)
}

func webhooksAreFoundWithFewScans(f storetest.Fixture, writer *Store) {
	now, scans, config := time.Now(), 0, writer.config
	config.Now = func() time.Time { return now }
	config.Observer = func(operation string, _ time.Duration, _ error) {
		if operation == selectFirstWebhooks.Name {
			scans++
		}
	}
	s := reopen(f, config)
	// poll returns the last answer after so long, and the scans that it took.
	poll := func(d time.Duration) []any {
		var some bool
		scans = 0
		for end := now.Add(d); now.Before(end); {
			now = now.Add(2 * time.Second)
			var err error
			some, err = s.AnyWebhooks(f.Context())
			f.Must(err)
		}
		return []any{some, scans}
	}
	set := func(account key.AccountID, hooks ...webhook.Webhook) {
		f.Must(webhook.Edit(f.Context(), writer, account, func(set *webhook.Set) error {
			set.Webhooks = hooks
			return nil
		}))
	}
	hook := webhook.Webhook{ID: key.NewID(now)}
	unmarked := func() {
		s.exec(f.T, "INSERT INTO webhooks (account_id, version, webhooks) VALUES ('late', 1, '[{}]') IF NOT EXISTS")
	}

	f.Same("with none", poll(5*time.Minute), []any{false, 1})
	set("first", hook)
	f.Same("just after one is made", poll(time.Second), []any{true, 1})
	f.Same("while it is there", poll(time.Minute), []any{true, 0})
	set("second", hook)
	set("first")
	f.Same("while another is", poll(time.Minute), []any{true, 1})
	set("second")
	f.Same("once all are gone", poll(time.Minute)[0], false)

	f.Must(writer.markWebhooks(f.Context()))
	poll(4 * time.Second)
	unmarked()
	f.Same("one that follows its mark slowly", poll(time.Second), []any{true, 1})
	set("late")
	poll(time.Minute)
	unmarked()
	f.Same("one with no mark", poll(scanAnyway), []any{true, 1})

	set("late")
	s.upgraded.Store(false)
	poll(time.Second)
	unmarked()
	f.Same("one that an older node made", poll(time.Minute), []any{true, 1})
	set("late")
}

func expiringRowsAreCompacted(f storetest.Fixture, s *Store) {
	const windows, levels = "TimeWindowCompactionStrategy", "LeveledCompactionStrategy"
	for table, want := range map[string]string{
		"deliveries": windows, "webhook_deliveries": windows, "changes": windows, "additions": windows,
		"outbox": levels, "expiry_outbox": levels, "shards": levels, "events": levels, "sessions": levels, "used_tokens": levels,
	} {
		var compaction map[string]string
		f.Must(s.session.Load().Query("SELECT compaction FROM system_schema.tables WHERE keyspace_name = ? AND table_name = ?", s.config.Keyspace, table).Scan(&compaction))
		if !strings.HasSuffix(compaction["class"], want) {
			f.Errorf("%s has %v; want %s", table, compaction, want)
		}
	}
}
