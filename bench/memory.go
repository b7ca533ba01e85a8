package main

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"runtime"
	"time"
)

const (
	idleMiB     = 40
	bytesPerKey = 400

	// settle is how long a new server is left alone before it counts as idle.
	settle = 5 * time.Second
)

func measureIdle(ctx context.Context, d *deployment, out *report) error {
	dir, err := os.MkdirTemp("", "keyhold-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	stores := []string{"embedded store", "Cassandra"}
	commands := [][]string{{d.keyhold, "serve", "--listen", "127.0.0.1:0", "--data-dir", dir}, d.serveCommand()}
	resident := make([]float64, len(stores))
	err = each(ctx, len(stores), len(stores), func(ctx context.Context, i int) error {
		s, err := startServer(ctx, commands[i])
		if err != nil {
			return err
		}
		defer s.stop()
		time.Sleep(settle)
		if _, err = newClient(s.url, "").call(ctx, http.MethodGet, "/readyz", ""); err == nil {
			resident[i], err = s.resident()
		}
		return err
	})
	if err != nil {
		return err
	}
	for i, mib := range resident {
		out.add("resident memory when idle, "+stores[i], fmt.Sprintf("under %d MiB", idleMiB), fmt.Sprintf("%.1f MiB", mib), mib < idleMiB)
	}
	return nil
}

func measureHeap(ctx context.Context, _ *deployment, out *report) error {
	for _, keys := range []int{100_000, 1_000_000} {
		size, err := heapPerKey(ctx, keys)
		if err != nil {
			return err
		}
		out.add(fmt.Sprintf("live heap for a cached key, at %d keys", keys),
			fmt.Sprintf("under %d bytes", bytesPerKey), fmt.Sprintf("%.0f bytes", size), size < bytesPerKey)
	}
	return nil
}

// heapPerKey fills a cache to its size, and shares out its fixed costs too.
func heapPerKey(ctx context.Context, keys int) (float64, error) {
	// Each fill passes to another goroutine and back, which is far quicker on one thread.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	before := liveHeap()
	v := newVerifier(keys)
	for range keys {
		if _, err := admit(ctx, v); err != nil {
			return 0, err
		}
	}
	after := liveHeap()
	// Using the cache here also keeps it alive through the collection.
	if held := v.Cache.Len(); held != keys {
		return 0, fmt.Errorf("the cache holds %d of %d keys", held, keys)
	}
	return (after - before) / float64(keys), nil
}

// liveHeap collects several times, since pools and a discarded cache's
// cleanups each hold on to memory for a further cycle.
func liveHeap() float64 {
	for range 3 {
		runtime.GC()
		time.Sleep(50 * time.Millisecond)
	}
	return float64(memStats().HeapAlloc)
}

func memStats() (m runtime.MemStats) {
	runtime.ReadMemStats(&m)
	return m
}
