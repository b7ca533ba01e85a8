package cache

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// warmNode has the world's key cached, and has had its first far look.
func (w *world) warmNode() *node {
	n := w.node(usual, 0)
	time.Sleep(time.Second)
	n.expect("valid")
	w.expectReads(1)
	return n
}

func TestAnUnchangedKeyIsNotReadAgain(t *testing.T) {
	inWorld(t, func(w *world) {
		n := w.warmNode()
		for range 10 {
			time.Sleep(31 * time.Second)
			w.land(store.Change{AccountID: "another"}, time.Now().Add(-time.Hour/2))
			n.expect("valid")
		}
		w.expectReads(0)
	})
}

func TestAChangeCostsFewReads(t *testing.T) {
	inWorld(t, func(w *world) {
		n := w.warmNode()
		stop := n.keepAsking()
		w.land(store.Change{AccountID: "acme"}, time.Now())
		time.Sleep(lateBound)
		stop()
		if got := w.reads.Load(); got < 2 || got > 8 {
			t.Errorf("one change caused %d reads of a busy key, want from 2 to 8", got)
		}
	})
}

func TestASecondWriteOfARowInvalidatesAgain(t *testing.T) {
	inWorld(t, func(w *world) {
		n := w.warmNode()
		// A writer whose clock is behind comes to the date that one ahead has used.
		date := time.Now().Add(maxSkew)
		w.land(store.Change{KeyID: w.id}, date)
		time.Sleep(2 * maxSkew)
		n.expect("valid")
		w.revoked.Store(true)
		w.land(store.Change{KeyID: w.id}, date)
		time.Sleep(Term)
		n.expect("revoked")
	})
}

func TestTheLeaseHoldsOverASlowLink(t *testing.T) {
	for _, roundTrip := range []time.Duration{80, 150, 220} {
		inWorld(t, func(w *world) {
			n := w.node(usual, 0)
			n.latency.Store(int64(roundTrip * time.Millisecond))
			time.Sleep(time.Second)
			for began := time.Now(); time.Since(began) < 5*time.Second; time.Sleep(time.Millisecond) {
				if !n.lease.covers(time.Now()) {
					t.Fatalf("the lease lapsed at a round trip of %d ms", roundTrip)
				}
			}
		})
	}
}

func TestALateChangeIsSeenWithinAMinute(t *testing.T) {
	for _, late := range []time.Duration{3 * time.Second, 10 * time.Minute, LateWindow} {
		for _, after := range []time.Duration{0, 20 * time.Second, lateInterval - 2*time.Second} {
			inWorld(t, func(w *world) {
				n := w.warmNode()
				time.Sleep(after)
				w.revoked.Store(true)
				w.land(store.Change{KeyID: w.id}, time.Now().Add(-late))
				time.Sleep(lateBound)
				n.expect("revoked")
			})
		}
	}
}

func TestABatchThatIsReplayedAfterItsRowWasSeen(t *testing.T) {
	inWorld(t, func(w *world) {
		n := w.warmNode()
		w.land(store.Change{KeyID: w.id}, time.Now())
		time.Sleep(5 * time.Second)
		n.expect("valid")
		w.revoked.Store(true)
		time.Sleep(lateBound)
		n.expect("revoked")
	})
}

func TestALateRowThatComesBeforeItsChange(t *testing.T) {
	inWorld(t, func(w *world) {
		n := w.warmNode()
		w.land(store.Change{KeyID: w.id}, time.Now().Add(-10*time.Minute))
		time.Sleep(lateInterval + 5*time.Second)
		n.expect("valid")
		w.expectReads(1)
		time.Sleep(5 * time.Minute)
		n.expect("valid")
		w.revoked.Store(true)
		time.Sleep(lateBound)
		n.expect("revoked")
	})
}

func TestAWriteOfUnknownOutcomeIsSeenWheneverItLands(t *testing.T) {
	inWorld(t, func(w *world) {
		reader, writer, change := w.warmNode(), w.node(usual, 0), store.Change{KeyID: w.id}
		err := writer.Commit(t.Context(), change, func() error {
			w.land(change, time.Now())
			return store.ErrUnknownOutcome
		})
		if !errors.Is(err, store.ErrUnknownOutcome) {
			t.Fatal(err)
		}
		time.Sleep(4*lateInterval + 5*time.Second)
		reader.expect("valid")
		time.Sleep(lateInterval - 7*time.Second)
		reader.expect("valid")
		time.Sleep(2 * time.Minute)
		reader.expect("valid")
		w.revoked.Store(true)
		time.Sleep(lateBound)
		reader.expect("revoked")
	})
}

func TestKeysAreReadAgainWhileTheFarLookFails(t *testing.T) {
	inWorld(t, func(w *world) {
		n := w.warmNode()
		date := time.Now().Add(-10 * time.Minute).Truncate(time.Minute)
		w.unreadable.Store(date.UnixMilli())
		w.revoked.Store(true)
		w.land(store.Change{KeyID: w.id}, date)
		time.Sleep(lateBound)
		n.expect("revoked")

		w.mu.Lock()
		w.changes = nil
		w.mu.Unlock()
		w.unreadable.Store(0)
		time.Sleep(lateBound)
		n.expect("revoked")
		w.reads.Store(0)
		time.Sleep(3 * lateBound)
		n.expect("revoked")
		w.expectReads(0)
	})
}

func TestATTLBoundsEveryRead(t *testing.T) {
	inWorld(t, func(w *world) {
		n := w.node(Config{TTL: 90 * time.Second}, 0)
		n.expect("valid")
		w.revoked.Store(true) // with no change row
		time.Sleep(90 * time.Second)
		if n.Peek(time.Now(), key.Fingerprint{}) != nil {
			t.Error("a verdict rests on a read as old as the TTL")
		}
	})
}

func TestAReadThatMayHaveMissedItsChangeIsNotServedStale(t *testing.T) {
	inWorld(t, func(w *world) {
		writer, reader := w.node(usual, 0), w.node(Config{TTL: UntilChanged, ServeStale: time.Hour}, 0)
		time.Sleep(time.Second)
		time.AfterFunc(200*time.Millisecond, func() { reader.expect("valid") }) // between the row and the change
		writer.mustRevoke(500 * time.Millisecond)
		w.down.Store(true)
		time.Sleep(time.Second)
		reader.expect("outage")
	})
}

func TestAFailingFarLookBacksOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		w.unreadable.Store(time.Now().Add(-10 * time.Minute).Truncate(time.Minute).UnixMilli())
		w.node(Config{TTL: UntilChanged}, 0)
		if time.Sleep(5 * time.Minute); w.failedLooks.Load() < 8 || w.failedLooks.Load() > 14 {
			t.Errorf("%d looks in five minutes", w.failedLooks.Load())
		}
	})
}
