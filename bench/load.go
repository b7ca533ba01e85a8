package main

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

//go:embed load.lua
var script []byte

var errFailures = errors.New("not every answer was a valid verdict")

// A slice is what a spell of load, most often one second, on one server showed.
type slice struct {
	requests, failed int // a batch counts once for each of its keys in requests
	elapsed, p99     time.Duration
	cpu, wrkCPU      time.Duration // wrk's includes its start
}

func (s slice) rate() float64      { return float64(s.requests) / s.elapsed.Seconds() }
func (s slice) p99Millis() float64 { return s.p99.Seconds() * 1e3 }
func (s slice) cpuMicros() float64 { return s.cpu.Seconds() * 1e6 / float64(s.requests) }
func (s slice) busy() float64      { return 100 * s.cpu.Seconds() / s.elapsed.Seconds() }
func (s slice) wrkBusy() float64   { return 100 * s.wrkCPU.Seconds() / s.elapsed.Seconds() }

// A load is wrk aimed at one server. Each slice takes up the keys where the
// last left off, so a slow server too is asked for all of them.
type load struct {
	dir, cpu string
	server   *server
	batch    int // keys in a request
	answered int // in keys
	order    string
}

// A side is a server to start and what to ask of it.
type side struct {
	command  []string
	start    func(ctx context.Context, dir string) (*server, error) // in place of running the command, which then only names it
	requests []string
	batch    int  // keys in a request; zero is one
	random   bool // the requests, all of one length, are drawn at random
}

// startLoad starts a side's server on its core and warms it up.
func startLoad(ctx context.Context, o options, s side) (*load, error) {
	l, err := coldLoad(ctx, o, s)
	for err == nil && l.answered < warmUp {
		if _, err = l.next(ctx); err != nil {
			l.stop()
			return nil, fmt.Errorf("warming up %s: %w", s.command[0], err)
		}
	}
	return l, err
}

// coldLoad starts a side's server on its core.
func coldLoad(ctx context.Context, o options, s side) (_ *load, err error) {
	l := &load{cpu: o.wrkCPU, batch: max(s.batch, 1), order: "in turn"}
	if s.random {
		l.order = "random"
	}
	if l.dir, err = os.MkdirTemp("", "keyhold-bench-"); err != nil {
		return nil, err
	}
	err = errors.Join(
		os.WriteFile(filepath.Join(l.dir, "requests"), []byte(strings.Join(s.requests, "\x00")+"\x00"), 0o600),
		os.WriteFile(filepath.Join(l.dir, "load.lua"), script, 0o600),
	)
	if err == nil && s.start != nil {
		l.server, err = s.start(ctx, l.dir)
	} else if err == nil {
		l.server, err = startServer(ctx, pinned(o.serverCPU, s.command))
	}
	if err != nil {
		l.stop()
		return nil, err
	}
	return l, nil
}

func (l *load) stop() {
	if l.server != nil {
		l.server.stop()
	}
	_ = os.RemoveAll(l.dir)
}

func (l *load) next(ctx context.Context) (slice, error) { return l.run(ctx, 1) }

// run makes one slice. Any response but a valid verdict is errFailures, which
// comes with the slice.
func (l *load) run(ctx context.Context, seconds int) (slice, error) {
	wrk := exec.CommandContext(ctx, "taskset", "-c", l.cpu,
		"wrk", "--threads", "1", "--connections", strconv.Itoa(connections), "--duration", strconv.Itoa(seconds)+"s", "--timeout", "10s",
		"--script", "load.lua", cmp.Or(l.server.verifyURL, l.server.url), "--", "requests", strconv.Itoa(l.answered/l.batch), strconv.Itoa(l.batch), l.order)
	wrk.Dir = l.dir
	before, err := l.server.cpuTime()
	if err != nil {
		return slice{}, err
	}
	out, err := wrk.CombinedOutput()
	if err != nil {
		return slice{}, fmt.Errorf("wrk: %w\n%s", err, out)
	}
	after, err := l.server.cpuTime()
	if err != nil {
		return slice{}, err
	}
	s, err := parseSlice(string(out))
	s.cpu, s.wrkCPU = after-before, wrk.ProcessState.UserTime()+wrk.ProcessState.SystemTime()
	s.requests *= l.batch
	l.answered += s.requests
	return s, err
}

func parseSlice(out string) (slice, error) {
	var requests, failed int
	var elapsed, p99 time.Duration
	_, line, _ := strings.Cut(out, "slice:")
	if _, err := fmt.Sscan(line, &requests, &elapsed, &p99, &failed); err != nil {
		return slice{}, fmt.Errorf("reading wrk's report: %w\n%s", err, out)
	}
	if requests == 0 {
		return slice{}, fmt.Errorf("no responses:\n%s", out)
	}
	s := slice{requests: requests, failed: failed, elapsed: elapsed * time.Microsecond, p99: p99 * time.Microsecond}
	if failed > 0 {
		return s, fmt.Errorf("%w: %d responses, %d failures:\n%s", errFailures, requests, failed, out)
	}
	return s, nil
}
