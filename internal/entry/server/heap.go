package server

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/keyhold/keyhold/internal/core/wait"
)

// PaceCollector trades for time at most spareMemory, beside twice the live heap.
const spareMemory = 96 << 20

// garbageSeconds is how long garbage may gather.
const garbageSeconds = 30

// PaceCollector adjusts the whole process's garbage collector until ctx ends.
// By default Go collects whenever the heap has doubled, which under load means
// walking a small cache thirty times a second, and a large one all the time. This
// lets more garbage gather, and goes back to the default when the load does. It
// does nothing if the operator has set GOGC.
func PaceCollector(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}, {Name: "/gc/heap/live:bytes"}}
	var allocated, headroom uint64
	percent := 100
	metrics.Read(samples)
	allocated = samples[0].Value.Uint64() // what starting up took is no load
	wait.Every(ctx, time.Second, func() {
		metrics.Read(samples)
		// Go's own floor, 4 MiB, grows with the percentage too.
		total, live := samples[0].Value.Uint64(), max(samples[1].Value.Uint64(), 4<<20)
		// Falling slowly keeps the room through the lulls of uneven traffic.
		allocated, headroom = total, min(max(garbageSeconds*(total-allocated), headroom-headroom/8), spareMemory+2*live)
		if want := int(max(100*headroom/live, 100)); want != percent {
			percent = want
			debug.SetGCPercent(percent)
		}
	})
}
