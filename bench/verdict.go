package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"runtime"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

// noAllocation is the mean below which a verdict counts as not allocating. The
// count is the whole process's, so it includes the lease's polls and the
// cache's upkeep.
const noAllocation = 0.01

func measureVerdict(ctx context.Context, d *deployment, out *report) error {
	// With one thread, what the cache does in the background is timed too.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	v := newVerifier(25 * keyCount) // the server's default
	go v.Cache.Follow(ctx, quietFeed{}, slog.Default()).Run(ctx)

	secrets, texts := make([]key.Secret, keyCount), make([][]byte, keyCount)
	for i := range secrets {
		secret, err := admit(ctx, v)
		if err != nil {
			return err
		}
		secrets[i], texts[i] = secret, []byte(secret)
	}

	var calls, mallocs uint64
	verifyAll := func() error {
		q := verify.Question{Request: key.Request{Cost: 1}}
		for _, q.Secret = range secrets {
			verdict, err := v.Verify(ctx, &q, v.Now())
			if err != nil {
				return err
			}
			if verdict.Code != key.Valid || !verdict.Cached {
				return fmt.Errorf("a cached key is %s (cached: %t)", verdict.Code, verdict.Cached)
			}
		}
		calls += keyCount
		return ctx.Err()
	}
	verdicts, hashes, err := alternate(d.slices, func() (float64, error) {
		before := memStats().Mallocs
		nanos, err := nanosPerKey(verifyAll)
		mallocs += memStats().Mallocs - before
		return nanos, err
	}, func() (float64, error) { return nanosPerHash(texts) })
	if err != nil {
		return err
	}

	const what = "verdict for a cached key without HTTP, "
	out.atMost(what+"time", 4, "one SHA-256 of the key", divide(verdicts, hashes),
		fmt.Sprintf("%.0f against %.0f ns", median(verdicts), median(hashes)))
	mean := float64(mallocs) / float64(calls)
	out.add(what+"allocations", fmt.Sprintf("none: under %g a verdict, background work included", noAllocation),
		fmt.Sprintf("%.4f a verdict", mean), mean < noAllocation)
	return nil
}

// nanosPerKey repeats a pass over keyCount keys for one second.
func nanosPerKey(pass func() error) (float64, error) {
	began, keys := time.Now(), 0
	for ; time.Since(began) < time.Second; keys += keyCount {
		if err := pass(); err != nil {
			return 0, err
		}
	}
	return float64(time.Since(began)) / float64(keys), nil
}

// nanosPerHash is nanosPerKey for one SHA-256 of each text.
func nanosPerHash(texts [][]byte) (float64, error) {
	return nanosPerKey(func() error {
		var digest [sha256.Size]byte
		for _, text := range texts {
			digest = sha256.Sum256(text)
		}
		runtime.KeepAlive(digest)
		return nil
	})
}
