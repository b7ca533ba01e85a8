package gateway_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

var orders = key.Resource{Type: key.RESTAPI, ID: "orders"}

// world is a real store whose journal the test writes, so that an entry can
// come before its write or long after its date.
type world struct {
	storetest.Fixture
	entries []gateway.Entry
	now     time.Time
	gateway gateway.Record
	cursor  string
}

type scripted struct {
	database.Store
	*world
}

func (s scripted) Entries(_ context.Context, after, until time.Time) (found []gateway.Entry, _ error) {
	for _, e := range s.entries {
		if e.At.After(after) && !e.At.After(until) {
			found = append(found, e)
		}
	}
	return found, nil
}

func newWorld(t *testing.T) *world {
	s, err := bolt.Open(t.TempDir(), bolt.Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	now := key.Millis(time.Now())
	return &world{Fixture: storetest.NewFixture(t, s), now: now, gateway: gateway.Record{ID: "edge", Type: gateway.SelfHosted, APIs: []string{orders.ID}, ScopedAt: now}}
}

func (w *world) note(k *key.Key, ago time.Duration) {
	w.entries = append(w.entries, gateway.Entry{Change: store.Change{KeyID: k.ID}, At: w.now.Add(-ago)})
}

// sync calls a node that has never seen the gateway, after some time has passed.
func (w *world) sync(after time.Duration) (gateway.Page, error) {
	w.now = w.now.Add(after)
	node := gateway.NewSyncer(scripted{w.Store, w}, func() time.Time { return w.now }, func() error { return nil })
	page, err := node.Sync(w.Context(), w.gateway, gateway.Request{Cursor: w.cursor, Limit: 10, Admit: func(context.Context) error { return nil }})
	if err == nil {
		w.cursor = page.Cursor
	}
	return page, err
}

func (w *world) hears(what string, after time.Duration, keys, removed int) {
	w.Helper()
	page, err := w.sync(after)
	w.Must(err)
	w.Same(what, [2]int{len(page.Keys), len(page.Removed)}, [2]int{keys, removed})
}

func TestAnEntryBeforeItsWrite(t *testing.T) {
	w := newWorld(t)
	k := w.Add(key.Settings{Resource: orders})
	w.hears("snapshot", 0, 1, 0)
	w.note(k, 0)
	w.hears("the entry alone", 0, 1, 0)
	w.hears("nothing new", time.Second, 0, 0)
	w.Revoke(*k, time.Now())
	w.hears("the write, however much later it is asked for", time.Minute, 0, 1)
	w.hears("nothing new", time.Minute, 0, 0)
}

func TestALateEntry(t *testing.T) {
	w := newWorld(t)
	w.hears("snapshot", 0, 0, 0)
	w.hears("nothing", time.Minute, 0, 0)
	w.note(w.Add(key.Settings{Resource: orders}), cache.Overlap-time.Millisecond)
	w.hears("an entry dated before the last call", 0, 1, 0)
	for range 4 {
		w.hears("nothing new as it settles", time.Second, 0, 0)
	}
}

func TestCursorsGoStale(t *testing.T) {
	for _, after := range []time.Duration{gateway.JournalLife, -time.Minute} {
		w := newWorld(t)
		w.hears("snapshot", 0, 0, 0)
		if _, err := w.sync(after); !errors.Is(err, gateway.ErrGone) {
			t.Errorf("after %s: got %v, want ErrGone", after, err)
		}
	}
}

func TestAKeyThatLeftLongAgoIsNotMentioned(t *testing.T) {
	w := newWorld(t)
	k := w.Add(key.Settings{Resource: orders})
	w.Must(w.Update(k, key.Patch{Resource: key.To(key.Resource{})}, time.Now()))
	w.gateway.ScopedAt = w.now.Add(time.Hour)
	w.hears("snapshot", time.Hour, 0, 0)
	w.note(k, 0)
	w.hears("a change to it", 0, 0, 0)
}

func TestAClockPutBackDuringAWait(t *testing.T) {
	w := newWorld(t)
	w.hears("snapshot", 0, 0, 0)
	start := w.now
	node := gateway.NewSyncer(scripted{w.Store, w}, func() time.Time { return w.now }, func() error { return nil })
	_, err := node.Sync(w.Context(), w.gateway, gateway.Request{Cursor: w.cursor, Wait: 2 * time.Second, Admit: func(context.Context) error {
		w.now = start.Add(-10 * time.Second)
		return nil
	}})
	if !errors.Is(err, gateway.ErrGone) {
		t.Errorf("got %v, want ErrGone", err)
	}
}
