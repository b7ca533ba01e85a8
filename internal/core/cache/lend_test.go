package cache

import (
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

func borrow(t *testing.T, c *Cache, since, left time.Duration) (loan Loan, until time.Time) {
	t.Helper()
	arrived := c.config.Now()
	loan, err := c.Lend(t.Context(), arrived, since, left)
	if err != nil {
		t.Fatal(err)
	}
	return loan, arrived.Add(loan.Length)
}

// However a write's row and its data are spread, a borrower that has moved from
// one node to another is told before it can outlast the write.
func TestALoanThatOutlastsAChangeNamesIt(t *testing.T) {
	for _, lag := range []time.Duration{0, 100 * time.Millisecond, store.SlowWrite - time.Millisecond, 3 * store.SlowWrite} {
		for _, silence := range []time.Duration{0, time.Second, 20 * time.Second} {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld(t)
				a, b := w.node(Config{TTL: UntilChanged}, 0), w.node(Config{TTL: UntilChanged}, 0)
				time.Sleep(5 * time.Second)
				sent := time.Now()
				before, until := borrow(t, a.Cache, Term, 0)
				if a.mustRevoke(lag); len(before.Changed) > 0 || until.After(time.Now()) {
					t.Errorf("a loan from before the change named %v, and has %v left", before.Changed, time.Until(until))
				}
				// A verdict from before this moment may be old, so the change must still be named.
				want := []store.Change{{KeyID: w.id}}
				if loan, _ := borrow(t, b.Cache, 0, 0); !slices.Equal(slices.Compact(loan.Changed), want) {
					t.Errorf("lag %v: as the change returns, a loan names %v", lag, loan.Changed)
				}
				time.Sleep(silence)
				if loan, _ := borrow(t, b.Cache, time.Since(sent), 0); !slices.Equal(slices.Compact(loan.Changed), want) {
					t.Errorf("lag %v: after %v of silence, a loan names %v", lag, silence, loan.Changed)
				}
			})
		}
	}
}

func TestAGapThatTheNodeCannotFillNamesEverything(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := New(Config{TTL: UntilChanged, Size: 10, Now: time.Now})
		everything := func(since time.Duration) bool {
			loan, _ := borrow(t, c, since, 0)
			return slices.Contains(loan.Changed, store.Change{})
		}
		if time.Sleep(time.Minute); !everything(2*time.Minute) || everything(30*time.Second) {
			t.Error("only a gap from before the node's start should name everything")
		}
		began := time.Now()
		for range journalSize + 1 {
			c.Drop(store.Change{KeyID: key.NewID(time.Now())})
			time.Sleep(10 * time.Millisecond)
		}
		if !everything(time.Since(began)) || everything(time.Second) {
			t.Error("only a gap that holds too many changes should name everything")
		}
	})
}

func TestANodeWithoutItsDatabaseLendsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		failing, hung := w.node(Config{TTL: UntilChanged}, 0), w.node(Config{TTL: UntilChanged}, 0)
		hung.latency.Store(int64(2 * time.Second))
		w.down.Store(true)
		for _, n := range []*node{hung, failing} {
			if loan, err := n.Lend(t.Context(), time.Now(), 0, 0); !errors.Is(err, store.ErrUnavailable) {
				t.Errorf("got %+v, %v", loan, err)
			}
		}
	})
}

func TestWithoutAFeedAWriterWaitsOnlyForLoans(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := New(Config{TTL: UntilChanged, Size: 10, Now: time.Now})
		commit := func() time.Duration {
			began := time.Now()
			if err := c.Commit(t.Context(), store.Change{AccountID: "acme"}, func() error { return nil }); err != nil {
				t.Fatal(err)
			}
			return time.Since(began)
		}
		c.AssumeLent()
		if first, second := commit(), commit(); first != Term || second != 0 {
			t.Errorf("after a start, changes took %v and %v", first, second)
		}
		_, until := borrow(t, c, 0, Term)
		if took := commit(); took > Term || until.After(time.Now()) || commit() != 0 {
			t.Errorf("a change took %v, and left a loan %v", took, time.Until(until))
		}
	})
}
