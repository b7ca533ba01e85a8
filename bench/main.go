// Bench measures Keyhold against its targets for speed and memory, and prints
// the Markdown tables of docs/performance.md. `make bench` runs it.
//
// A machine's speed drifts, so no figure is compared across time: one-second
// slices of load alternate between Keyhold and its baseline, each adjacent pair
// gives a ratio, and the table holds the median ratio with its quartiles. Both
// servers run on one core, wrk on another, and every response is checked. Slices
// would hide background work, so the rows with many keys are sustained instead.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

const (
	connections = 64
	accounts    = 100
	keyCount    = 10_000
	fullSlices  = 20

	// warmUp is how many requests a server answers before any count: enough to
	// cache every key, and for the database's JVM to compile its read path.
	warmUp = 3 * keyCount
)

type options struct {
	rows              string
	slices            int
	keyhold, baseline string
	backend           string
	serverCPU, wrkCPU string
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("bench: ")
	var o options
	flag.StringVar(&o.rows, "rows", rowNames(rows), "the rows to measure")
	flag.IntVar(&o.slices, "slices", fullSlices, "one-second slices for each side of a row; under 20 is only a smoke test")
	flag.StringVar(&o.keyhold, "keyhold", "bin/keyhold", "the binary to measure")
	flag.StringVar(&o.baseline, "baseline", "bin/baseline", "the binary built from bench/baseline")
	flag.StringVar(&o.backend, "backend", "bin/backend", "the binary built from bench/backend")
	flag.StringVar(&o.serverCPU, "server-cpu", "0", "the core for the servers")
	flag.StringVar(&o.wrkCPU, "wrk-cpu", "1", "the core for wrk")
	flag.Parse()

	ctx, cancel := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, o)
	cancel()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, o options) error {
	chosen, err := chooseRows(o.rows)
	if err != nil {
		return err
	}
	if o.slices < 1 {
		return errors.New("-slices must be at least 1")
	}
	for _, tool := range []string{"wrk", "taskset"} {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Errorf("%s is missing (on Debian: apt-get install wrk util-linux)", tool)
		}
	}
	hosts := testdb.NamedHosts()
	if len(hosts) == 0 {
		return fmt.Errorf("%s names no database: run make bench", testdb.HostsEnv)
	}

	d := newDeployment(o, strings.Join(hosts, ","))
	defer d.drop()
	if err := d.init(ctx); err != nil {
		return err
	}
	// A row that fails costs neither the figures before it nor those after.
	out := report{pairs: o.slices}
	var failures error
	for _, r := range chosen {
		began := time.Now()
		log.Printf("measuring %s", r.name)
		if err := r.measure(ctx, d, &out); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", r.name, err))
			out.targets = append(out.targets, target{what: r.name, goal: "-", measured: "the measurement failed"})
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		log.Printf("%s took %s", r.name, time.Since(began).Round(time.Second))
	}
	fmt.Print(out.String())
	return failures
}
