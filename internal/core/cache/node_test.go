package cache

import (
	"context"
	"log/slog"
	"slices"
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
	// unreadable is a minute of the feed that cannot be read, in Unix milliseconds.
	unreadable  atomic.Int64
	failedLooks atomic.Int64 // at that minute

	mu      sync.Mutex
	changes []store.FeedRow
}

func newWorld(t *testing.T) *world {
	return &world{t: t, id: key.NewID(time.Now())}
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
	w.t.Cleanup(func() { time.Sleep(time.Minute) }) // lets what is on the link arrive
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

// land adds a row to the feed as if it had been written at the given time.
func (w *world) land(c store.Change, at time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	i := slices.IndexFunc(w.changes, func(r store.FeedRow) bool { return r.Change == c && r.At == at.UnixMilli() })
	if i < 0 {
		i, w.changes = len(w.changes), append(w.changes, store.FeedRow{Change: c, At: at.UnixMilli()})
	}
	w.changes[i].Writes++
}

func (n *node) Publish(_ context.Context, c store.Change) error {
	n.land(c, n.now())
	return n.answer()
}

func (n *node) Changes(_ context.Context, from, until time.Time) (found []store.FeedRow, _ error) {
	if until.After(n.now()) {
		n.polls.Add(1)
	} else if from.UnixMilli() == n.unreadable.Load() {
		n.failedLooks.Add(1)
		return nil, store.ErrUnavailable
	}
	n.mu.Lock()
	for _, row := range n.changes {
		if row.At >= from.UnixMilli() && row.At <= until.UnixMilli() {
			found = append(found, row)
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
	result := Result{Grant: n.Peek(now, key.Fingerprint{})}
	if result.Grant == nil {
		var err error
		if result, err = n.Load(n.t.Context(), key.Fingerprint{}, Verifications, now, read); err != nil {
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
