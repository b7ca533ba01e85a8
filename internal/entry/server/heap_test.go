package server

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"testing/synctest"
	"time"
)

var garbage []byte

// percentAfter makes so many MiB of garbage, lets the pacer tick, and returns its setting.
func percentAfter(mebibytes int, ticks time.Duration) uint64 {
	for range mebibytes {
		garbage = make([]byte, 1<<20)
	}
	runtime.GC()
	time.Sleep(ticks * time.Second)
	synctest.Wait()
	sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func TestPacerFollowsTheLoad(t *testing.T) {
	t.Setenv("GOGC", "")
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	synctest.Test(t, func(t *testing.T) {
		go PaceCollector(t.Context())
		synctest.Wait()
		busy := percentAfter(300, 1)
		if most := uint64(200 + 100*spareMemory/(4<<20)); busy <= 100 || busy > most {
			t.Errorf("under load: %d%%, want over 100 and at most %d", busy, most)
		}
		if lull := percentAfter(0, 1); lull <= 100 {
			t.Errorf("in a lull: %d%%, want the room kept", lull)
		}
		if idle := percentAfter(0, 60); idle != 100 {
			t.Errorf("idle: %d%%, want 100", idle)
		}
	})
}

func TestPacerYieldsToGOGC(t *testing.T) {
	t.Setenv("GOGC", "50")
	defer debug.SetGCPercent(debug.SetGCPercent(50))
	synctest.Test(t, func(t *testing.T) {
		go PaceCollector(t.Context())
		if got := percentAfter(100, 1); got != 50 {
			t.Errorf("%d%%, want the operator's 50", got)
		}
	})
}
