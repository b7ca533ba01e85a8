package cache

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

var (
	hour  = Config{TTL: time.Hour}
	usual = Config{TTL: UntilChanged}
)

func inWorld(t *testing.T, test func(*world)) {
	synctest.Test(t, func(t *testing.T) { test(newWorld(t)) })
}

func (w *world) expectReads(want int64) {
	w.t.Helper()
	if got := w.reads.Swap(0); got != want {
		w.t.Errorf("%d reads, want %d", got, want)
	}
}

func TestARevokedKeyIsDeadEverywhere(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct{ writerClock, readerClock, readerLatency, lag time.Duration }{
		"at once":                       {},
		"the row is visible first":      {lag: 900 * ms},
		"a write slower than overlap":   {lag: 10 * time.Second},
		"a link slower than the lease":  {readerLatency: 700 * ms},
		"slow writer, fast reader":      {writerClock: -590 * ms, readerClock: 590 * ms, lag: 990 * ms},
		"fast writer, slow reader":      {writerClock: 590 * ms, readerClock: -590 * ms},
		"the reader is a minute ahead":  {readerClock: time.Minute},
		"the reader is a minute behind": {readerClock: -time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				writer, reader := w.node(usual, c.writerClock), w.node(usual, c.readerClock)
				reader.latency.Store(int64(c.readerLatency))
				reader.expect("valid")
				defer reader.keepAsking()()
				time.Sleep(time.Second + ms)
				writer.mustRevoke(c.lag)
				reader.expect("revoked")
				writer.expect("revoked")
			})
		})
	}
}

func TestWithoutTheWaitARevokedKeyPasses(t *testing.T) {
	inWorld(t, func(w *world) {
		writer, reader := w.node(hour, 0), w.node(hour, 0)
		writer.lease.SkipWait = true
		reader.expect("valid")
		writer.mustRevoke(0)
		reader.expect("valid")
	})
}

func TestAHeldFillIsNeitherKeptNorShared(t *testing.T) {
	inWorld(t, func(w *world) {
		writer, reader := w.node(hour, 0), w.node(hour, 0)
		var wg sync.WaitGroup
		wg.Go(func() {
			reader.askWith(func(ctx context.Context) (*key.Grant, error) {
				defer time.Sleep(Overlap + time.Second) // until the change row has left the polls
				return reader.read(ctx)
			})
		})
		synctest.Wait()
		writer.mustRevoke(0)
		reader.expect("revoked") // joins the held fill
		wg.Wait()
		reader.expect("revoked")
	})
}

func TestAWrongClockAcknowledgesNothingAndCachesNothing(t *testing.T) {
	for _, offset := range []time.Duration{-time.Minute, time.Second} {
		inWorld(t, func(w *world) {
			n := w.node(hour, offset)
			n.expect("valid")
			n.expect("valid")
			w.expectReads(2)
			if !errors.Is(n.Writable(), ErrClockSkew) || !errors.Is(n.revoke(0), store.ErrUnknownOutcome) {
				t.Error("the change was acknowledged")
			}
		})
	}
}

func TestADatabaseThatStaysSlowGetsNoAcknowledgement(t *testing.T) {
	inWorld(t, func(w *world) {
		n := w.node(hour, 0)
		n.latency.Store(int64(store.SlowWrite + time.Millisecond))
		if err := n.revoke(0); !errors.Is(err, store.ErrUnknownOutcome) {
			t.Errorf("got %v", err)
		}
	})
}

func TestRequestsShareReadsAndPolls(t *testing.T) {
	inWorld(t, func(w *world) {
		n := w.node(hour, 0)
		crowd := func() {
			var wg sync.WaitGroup
			for range 100 {
				wg.Go(func() { n.expect("valid") })
			}
			wg.Wait()
		}
		n.latency.Store(int64(10 * time.Millisecond))
		crowd()
		w.expectReads(1)

		n.latency.Store(int64(2 * Term))
		time.Sleep(2 * time.Second)
		n.polls.Store(0)
		began := time.Now()
		crowd()
		if w.expectReads(0); n.polls.Load() > int64(time.Since(began)/pollInterval)+1 {
			t.Errorf("%d polls", n.polls.Load())
		}
	})
}

func TestWhatDropsAKey(t *testing.T) {
	inWorld(t, func(w *world) {
		n := w.node(Config{TTL: time.Minute}, 0)
		other := w.id
		other[15]++
		for _, step := range []struct {
			do    func()
			reads int64
		}{
			{func() {}, 1},
			{func() { n.Drop(store.Change{KeyID: other}) }, 0},
			{func() { n.Drop(store.Change{KeyID: w.id}) }, 1},
			{func() { n.Drop(store.Change{AccountID: "acme"}) }, 1},
			{func() { n.Drop(store.Change{}) }, 1},
			{func() { time.Sleep(time.Minute - time.Millisecond) }, 0},
			{func() { time.Sleep(time.Millisecond) }, 1},
		} {
			step.do()
			n.expect("valid")
			w.expectReads(step.reads)
		}
	})
}

func TestAnOutage(t *testing.T) {
	inWorld(t, func(w *world) {
		strict, lenient := w.node(hour, 0), w.node(Config{TTL: time.Minute, ServeStale: 10 * time.Minute}, 0)
		strict.expect("valid")
		lenient.expect("valid")
		w.down.Store(true)
		time.Sleep(Term)
		strict.expect("outage")
		lenient.expect("stale")
		time.Sleep(10*time.Minute - time.Second)
		lenient.expect("stale")
		time.Sleep(time.Second)
		lenient.expect("outage")

		// The change's row has expired by the time the database is back.
		synctest.Wait() // for a poll that is due at this instant
		w.revoked.Store(true)
		w.down.Store(false)
		strict.expect("revoked")
	})
}

func TestUnknownKeysAreCappedAndEvictNothing(t *testing.T) {
	inWorld(t, func(w *world) {
		n := w.node(Config{TTL: 500 * time.Millisecond}, 0)
		n.expect("valid")
		var reads atomic.Int64
		missing := func(i int) {
			_, _ = n.Load(w.t.Context(), key.Fingerprint{1, byte(i), byte(i >> 8)}, Verifications, n.now(), func(context.Context) (*key.Grant, error) {
				reads.Add(1)
				return nil, store.ErrNotFound
			})
		}
		missing(0)
		if missing(0); reads.Load() != 1 {
			t.Errorf("an unknown key was read %d times", reads.Load())
		}
		for i := range 3000 {
			go missing(i)
		}
		time.Sleep(time.Second)
		if got := reads.Load(); got > unknownReadsPerSecond+gateSlots {
			t.Errorf("%d reads for unknown keys in a second", got)
		}
		began := time.Now()
		n.expect("valid")
		if _, err := n.Load(w.t.Context(), key.Fingerprint{2}, Operators, n.now(), n.read); err != nil || time.Since(began) > 0 {
			t.Errorf("a known key, or a new one from a management call, waited %s behind the unknown ones", time.Since(began))
		}
	})
}

func TestSizeIsBounded(t *testing.T) {
	c := New(Config{TTL: time.Hour, Size: 100, Now: time.Now})
	for i := range 1000 {
		k := key.Key{Settings: key.Settings{Metadata: key.Metadata(make([]byte, 4*bytesPerKey))}}
		c.keep(key.Fingerprint{byte(i), byte(i >> 8)}, entry{grant: key.NewGrant(&k, key.Policy{}), known: true})
	}
	if c.Len() != 20 {
		t.Errorf("%d large keys are held, want 20", c.Len())
	}
}
