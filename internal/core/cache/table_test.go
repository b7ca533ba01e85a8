package cache

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/keyhold/keyhold/internal/core/key"
)

func TestKeysInUseOutlastAStreamOfOthers(t *testing.T) {
	const size, busy = 10_000, 2000
	tb := newTable(size)
	fingerprint := func(i int) key.Fingerprint { return sha256.Sum256(fmt.Append(nil, i)) }
	misses := 0
	for i := range 10 * size {
		tb.set(fingerprint(-1-i), entry{})
		for _, fp := range []key.Fingerprint{fingerprint(2 * i % busy), fingerprint((2*i + 1) % busy)} {
			if _, present := tb.get(fp); !present {
				misses++
				tb.set(fp, entry{})
			}
		}
	}
	// Eviction that ignored use would miss ten times for each busy key.
	if misses > 4*busy || tb.size.Load() != size || tb.room() != 0 {
		t.Errorf("%d misses for %d busy keys, and %d held", misses, busy, tb.size.Load())
	}
}
