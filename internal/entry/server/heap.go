package server

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/keyhold/keyhold/internal/core/wait"
)

// maxHeadroom bounds the memory that PaceCollector trades for time.
const maxHeadroom = 96 << 20

// PaceCollector adjusts the whole process's garbage collector until ctx ends.
// By default Go collects whenever the heap has doubled, which under load means
// walking a small cache thirty times a second. This lets up to a second's
// garbage gather instead, and goes back to the default when the load does. It
// does nothing if the operator has set GOGC.
func PaceCollector(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}, {Name: "/gc/heap/live:bytes"}}
	var allocated, headroom uint64
	percent := 100
	wait.Every(ctx, time.Second, func() {
		metrics.Read(samples)
		// Go's own floor, 4 MiB, grows with the percentage too.
		total, live := samples[0].Value.Uint64(), max(samples[1].Value.Uint64(), 4<<20)
		// Falling slowly keeps the room through the lulls of uneven traffic.
		allocated, headroom = total, min(max(total-allocated, headroom-headroom/8), maxHeadroom)
		if want := int(max(headroom/live, 1) * 100); want != percent {
			percent = want
			debug.SetGCPercent(percent)
		}
	})
}
