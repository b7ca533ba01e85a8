package cache

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// The tests here run on synctest's clock, to place events to the millisecond.
// integration/ tests the same promise on real processes and a real cluster.

// world is one key and a list of changes, as a store would hold them.
type world struct {
	t       *testing.T
	id      key.ID
	revoked atomic.Bool
	down    atomic.Bool
	reads   atomic.Int64

	mu      sync.Mutex
	changes map[time.Time]store.Change
}

func newWorld(t *testing.T) *world {
	return &world{t: t, id: key.NewID(time.Now()), changes: map[time.Time]store.Change{}}
}

func (w *world) grant() *key.Grant {
	k := key.Key{ID: w.id, AccountID: "acme", Kind: key.SecretKind, Environment: key.Live}
	if w.revoked.Load() {
		k.RevokedAt = time.Now()
	}
	return key.NewGrant(&k, key.Policy{})
}

// node is one cache with its own clock and its own link to the world.
type node struct {
	*Cache
	*world
	offset  time.Duration
	latency atomic.Int64 // after the world has been read
	polls   atomic.Int64
}

func (w *world) node(config Config, offset time.Duration) *node {
	n := &node{world: w, offset: offset}
	config.Size, config.Now = 100, n.now
	n.Cache = New(config)
	go n.Follow(w.t.Context(), n, slog.New(slog.DiscardHandler)).Run(w.t.Context())
	w.t.Cleanup(func() {
		n.known.StopAllGoroutines()
		n.unknown.StopAllGoroutines()
		time.Sleep(time.Minute) // lets what is on the link arrive
	})
	return n
}

func (n *node) now() time.Time { return time.Now().Add(n.offset) }

func (n *node) answer() error {
	time.Sleep(time.Duration(n.latency.Load()))
	if n.down.Load() {
		return store.ErrUnavailable
	}
	return nil
}

func (n *node) Publish(_ context.Context, c store.Change) error {
	n.mu.Lock()
	n.changes[n.now()] = c
	n.mu.Unlock()
	return n.answer()
}

func (n *node) Changes(_ context.Context, from, until time.Time) (found []store.Change, _ error) {
	n.polls.Add(1)
	n.mu.Lock()
	for at, c := range n.changes {
		if !at.Before(from) && !at.After(until) {
			found = append(found, c)
		}
	}
	n.mu.Unlock()
	return found, n.answer()
}

func (n *node) Time(context.Context) (time.Time, error) { return time.Now(), n.answer() }

func (n *node) read(context.Context) (*key.Grant, error) {
	n.reads.Add(1)
	g := n.grant()
	return g, n.answer()
}

// ask looks the key up as the verifier does, and describes the outcome.
func (n *node) ask() string { return n.askWith(n.read) }

func (n *node) askWith(read Read) string {
	now := n.now()
	result := Result{Grant: n.Peek(Fingerprint{}, now)}
	if result.Grant == nil {
		var err error
		if result, err = n.Load(n.t.Context(), Fingerprint{}, Verifications, now, read); err != nil {
			return "outage"
		}
	}
	if result.Stale {
		return "stale"
	}
	return result.Grant.Judge(&key.Request{}, now).String()
}

func (n *node) expect(want string) {
	n.t.Helper()
	if got := n.ask(); got != want {
		n.t.Errorf("got %s, want %s", got, want)
	}
}

// revoke writes the change row, and only after lag the revocation itself.
func (n *node) revoke(lag time.Duration) error {
	change := store.Change{KeyID: n.id}
	return n.Commit(n.t.Context(), change, func() error {
		err := n.Publish(n.t.Context(), change)
		time.Sleep(lag)
		n.revoked.Store(true)
		return err
	})
}

func (n *node) mustRevoke(lag time.Duration) {
	n.t.Helper()
	if err := n.revoke(lag); err != nil {
		n.t.Fatal(err)
	}
}

// keepAsking keeps the key warm until stop is called.
func (n *node) keepAsking() (stop func()) {
	var done atomic.Bool
	var wg sync.WaitGroup
	wg.Go(func() {
		for !done.Load() {
			n.ask()
			time.Sleep(time.Millisecond)
		}
	})
	return func() {
		done.Store(true)
		wg.Wait()
	}
}
