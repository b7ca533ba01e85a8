package webhook

import (
	"context"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// editing makes one process's edits of an account take turns: lightweight
// transactions that contend time out instead of losing.
var editing [256]sync.Mutex

// Edit applies edit to an account's current webhooks until the result
// is stored. edit may be shown its own earlier work, and must then change nothing.
func Edit(ctx context.Context, s Webhooks, account key.AccountID, edit func(*Set) error) error {
	turn := &editing[byte(crc32.ChecksumIEEE([]byte(account)))]
	turn.Lock()
	defer turn.Unlock()
	const mostFailures = 6
	for failures, pause := 0, 4*time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		set, err := s.Webhooks(ctx, account)
		if err == nil {
			err = edit(&set)
		}
		if err != nil && failures > 0 {
			return store.Unfinished(err)
		}
		if err != nil || set.Version == 0 && len(set.Webhooks) == 0 {
			return err
		}
		// A count would start again once the set has been empty, and a slow
		// writer could then take a new set for the one it read.
		from := set.Version
		set.Version = rand.Int64() | 1
		swapped, err := s.SwapWebhooks(ctx, from, &set)
		if swapped {
			return nil
		}
		if err != nil {
			if failures++; failures == mostFailures {
				return store.Unfinished(err)
			}
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w: %w", store.ErrUnknownOutcome, ctx.Err())
		case <-time.After(rand.N(pause)):
		}
	}
}

// EachSet visits the webhooks of every account that has some.
func EachSet(ctx context.Context, s Webhooks, visit func(*Set) error) error {
	const pageSize = 200
	for after := key.AccountID(""); ; {
		sets, err := s.AllWebhooks(ctx, after, pageSize)
		for i := 0; err == nil && i < len(sets); i++ {
			after, err = sets[i].AccountID, visit(&sets[i])
		}
		if err != nil || len(sets) < pageSize {
			return err
		}
	}
}
