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

func TestFloodIsCappedAndSparesOtherKeys(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := New(Config{TTL: time.Minute, Size: 10, Now: time.Now})
		exists := func(context.Context) (*key.Grant, error) { return key.NewGrant(new(key.Key), key.Policy{}), nil }
		atOnce := func(what string, fp key.Fingerprint, traffic Traffic) {
			began := time.Now()
			if r, err := c.Load(t.Context(), fp, traffic, began, exists); err != nil || r.Grant == nil || time.Since(began) > 0 {
				t.Errorf("%s: %+v, %v after %v", what, r, err, time.Since(began))
			}
		}
		cached := key.Digest("cached").Fingerprint()
		atOnce("before the flood", cached, Verifications)

		const excess = 100
		var (
			flood          sync.WaitGroup
			reads, refused atomic.Int64
		)
		for i := range gateSlots + gateQueue + excess {
			flood.Go(func() {
				_, err := c.Load(t.Context(), key.Fingerprint{byte(i), byte(i >> 8)}, Verifications, time.Now(), func(context.Context) (*key.Grant, error) {
					reads.Add(1)
					return nil, store.ErrNotFound
				})
				if errors.Is(err, store.ErrUnavailable) {
					refused.Add(1)
				}
			})
		}
		synctest.Wait()
		if n := refused.Load(); n < excess || n > excess+gateSlots {
			t.Errorf("%d refused at once, want the %d past the queue", n, excess)
		}
		c.Drop(store.Change{})
		atOnce("a cached key that must be read again", cached, Verifications)
		atOnce("a new key in other traffic", key.Digest("operator").Fingerprint(), Operators)

		time.Sleep(time.Second)
		if n := reads.Load(); n < unknownReadsPerSecond-gateSlots || n > unknownReadsPerSecond+gateSlots {
			t.Errorf("%d reads in a second, want about %d", n, unknownReadsPerSecond)
		}
		flood.Wait()
		time.Sleep(Patience)
		atOnce("a new key after the flood", key.Digest("new").Fingerprint(), Verifications)
	})
}
