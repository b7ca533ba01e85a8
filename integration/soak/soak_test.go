// Package soak keeps three nodes under mixed load and watches them for leaks.
package soak

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

var duration = flag.Duration("duration", 0, "how long to soak; 0 leaves the soak out")

func TestMain(m *testing.M) { testkit.Main(m) }

const samples = 120

// A gauge is flat if it grows by no more than a tenth, plus its slack.
type gauge struct {
	name  string
	slack float64
}

var gauges = []gauge{{"go_goroutines", 5}, {"go_gc_heap_live_bytes", 512 << 10}}

// judge compares the medians of the second quarter and the last. The first is
// for caches and pools to fill.
func (g gauge) judge(series []float64) (early, late float64, flat bool) {
	median := func(part []float64) float64 { return slices.Sorted(slices.Values(part))[len(part)/2] }
	quarter := len(series) / 4
	early, late = median(series[quarter:2*quarter]), median(series[3*quarter:])
	return early, late, late <= early*1.1+g.slack
}

func TestSoak(t *testing.T) {
	if *duration <= 0 {
		t.Skip("run it with `make soak`")
	}
	// On a shared keyspace, a node that refuses loopback could be the one that sends webhooks.
	store := rig.Keyspace(testdb.Shared(t), testdb.Keyspace(t)).Init(t)
	flags := []string{
		"--allow-private-webhooks", "--encryption-keys", rig.EncryptionKey("soak"),
		// Replaced keys must begin to leave the cache within the first quarter.
		"--cache-ttl", min(time.Minute, max(time.Second, *duration/10)).String(),
	}
	var nodes []rig.Client
	for range 3 {
		nodes = append(nodes, store.Start(t, flags...).Client(t))
	}
	stop := startLoad(t, nodes)
	defer stop()

	series := map[string][]float64{}
	label := func(node int, g gauge) string { return fmt.Sprintf("node %d: %s", node+1, g.name) }
	tick := time.NewTicker(*duration / samples)
	defer tick.Stop()
	for range samples {
		if <-tick.C; t.Failed() {
			return
		}
		for i, node := range nodes {
			for _, g := range gauges {
				series[label(i, g)] = append(series[label(i, g)], node.Series(g.name))
			}
		}
	}
	for i := range nodes {
		for _, g := range gauges {
			early, late, flat := g.judge(series[label(i, g)])
			t.Logf("%s went from %.0f to %.0f", label(i, g), early, late)
			if !flat || early == 0 {
				t.Errorf("%s is not flat: %.0f", label(i, g), series[label(i, g)])
			}
		}
	}
}

func TestJudgeTellsALeakFromWarmingUp(t *testing.T) {
	var leaking, warming []float64
	for i := range samples {
		leaking = append(leaking, float64(50+i/4))
		warming = append(warming, float64(min(3*i, 50)+i%7))
	}
	if _, _, flat := gauges[0].judge(leaking); flat {
		t.Error("steady growth passed")
	}
	if _, _, flat := gauges[0].judge(warming); !flat {
		t.Error("a noisy plateau failed")
	}
}
