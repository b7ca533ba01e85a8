package cache

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// keyTable is many keys, and a cache that scans them.
type keyTable struct {
	*Cache
	mu     sync.Mutex
	keys   map[key.Digest]key.Key
	during func() // runs once, after a page has been read and before it is answered
}

func digestOf(i int) key.Digest { return key.Digest(fmt.Sprintf("%032d", i)) }

func withTable(t *testing.T, keys, size int, test func(*testing.T, *keyTable)) {
	synctest.Test(t, func(t *testing.T) {
		tb := &keyTable{Cache: New(Config{TTL: UntilChanged, Size: size, Now: time.Now}), keys: map[key.Digest]key.Key{}}
		for i := range keys {
			tb.keys[digestOf(i)] = key.Key{ID: key.NewID(time.Now()), AccountID: "acme", Kind: key.SecretKind, Environment: key.Live}
		}
		test(t, tb)
	})
}

func (tb *keyTable) start(t *testing.T) {
	go tb.Scan(t.Context(), tb)
	time.Sleep(time.Second)
}

func (tb *keyTable) ScanGrants(_ context.Context, after key.Digest, limit int) (rows []store.StoredGrant, _ error) {
	tb.mu.Lock()
	for _, digest := range slices.Sorted(maps.Keys(tb.keys)) {
		if k := tb.keys[digest]; digest > after && len(rows) < limit {
			rows = append(rows, store.StoredGrant{Digest: digest, Grant: key.NewGrant(&k, key.Policy{})})
		}
	}
	during := tb.during
	tb.during = nil
	tb.mu.Unlock()
	if during != nil {
		during()
	}
	time.Sleep(10 * time.Millisecond)
	return rows, nil
}

// revoke edits the table and tells nobody.
func (tb *keyTable) revoke(i int) key.ID {
	tb.mu.Lock()
	defer tb.mu.Unlock()
	k := tb.keys[digestOf(i)]
	k.RevokedAt = time.Now()
	tb.keys[digestOf(i)] = k
	return k.ID
}

// passing counts the first n keys that pass with no read.
func (tb *keyTable) passing(n int) (count int) {
	for i := range n {
		if g := tb.Peek(time.Now(), digestOf(i).Fingerprint()); g != nil && g.Judge(&key.Request{}, time.Now()) == key.Valid {
			count++
		}
	}
	return count
}

func TestTheScanWarmsACacheAndThenReadsLittle(t *testing.T) {
	withTable(t, 4000, 5000, func(t *testing.T, tb *keyTable) {
		tb.revoke(7)
		tb.start(t)
		if got := tb.passing(4000); got != 3999 || tb.Len() != 3999 {
			t.Errorf("%d keys pass of %d held, want every one that is not revoked", got, tb.Len())
		}
		before := tb.Scanned()
		time.Sleep(5 * time.Minute)
		if each := (tb.Scanned() - before) / 5; each == 0 || each > 4000/50 {
			t.Errorf("%d keys are read again each minute, want at most 2%%", each)
		}

		tb.Drop(store.Change{})
		time.Sleep(2 * time.Second)
		if got := tb.passing(4000); got != 3999 {
			t.Errorf("%d keys pass soon after a flush", got)
		}
	})
}

func TestTheScanFindsEditsMadeByHand(t *testing.T) {
	withTable(t, 20, 100, func(t *testing.T, tb *keyTable) {
		tb.start(t)
		tb.revoke(0)
		tb.mu.Lock()
		delete(tb.keys, digestOf(1))
		tb.mu.Unlock()
		if got := tb.passing(20); got != 20 {
			t.Fatalf("%d keys pass at first", got)
		}
		time.Sleep(2 * 21 * scanInterval)
		if edited, all := tb.passing(2), tb.passing(20); edited != 0 || all != 18 {
			t.Errorf("%d of the revoked and the deleted key pass, and %d in all", edited, all)
		}
	})
}

func TestAPageThatIsOvertakenByARevokeBringsNothingBack(t *testing.T) {
	withTable(t, 2, 100, func(t *testing.T, tb *keyTable) {
		tb.during = func() { tb.Drop(store.Change{KeyID: tb.revoke(0)}) }
		tb.start(t)
		if revoked, all := tb.passing(1), tb.passing(2); revoked != 0 || all != 1 {
			t.Errorf("%d revoked keys pass, and %d in all", revoked, all)
		}
	})
}

func TestTheScanEvictsNoKeyInUse(t *testing.T) {
	withTable(t, 3000, 100, func(t *testing.T, tb *keyTable) {
		used := digestOf(2999)
		k := tb.keys[used]
		_, err := tb.Load(t.Context(), used.Fingerprint(), Verifications, time.Now(), func(context.Context) (*key.Grant, error) {
			return key.NewGrant(&k, key.Policy{}), nil
		})
		tb.start(t)
		time.Sleep(time.Minute)
		if err != nil || tb.Peek(time.Now(), used.Fingerprint()) == nil || tb.Len() != 100 || tb.Scanned() > 1100 {
			t.Errorf("%d keys are held after %d were read: %v", tb.Len(), tb.Scanned(), err)
		}
	})
}
