package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"strconv"
	"time"
)

const (
	// sustainedSlices times -slices is the seconds for which a crowd is measured: two minutes.
	sustainedSlices = 6
	restartSeconds  = 30
	maxWarming      = 10 * time.Minute
	// rereadPercent bounds the keys read again each minute.
	rereadPercent = 2
)

// A sustained row draws a crowd's keys at random without a break, so that all
// background work counts. Its baseline runs before and after, with Keyhold stopped.
type sustained struct {
	title     string
	crowd     crowd
	rate, p99 float64  // the targets, as ratios; a p99 of zero is none
	serve     []string // further flags
	restart   bool     // the way up from a cold start is a target too
}

func measureManyKeys(ctx context.Context, d *deployment, out *report) error {
	return sustained{title: "100,000 keys in use", crowd: manyKeys, rate: 0.75, p99: 2, restart: true}.run(ctx, d, out)
}

func measureManyMetered(ctx context.Context, d *deployment, out *report) error {
	return sustained{title: "100,000 keys in use, in 5,000 accounts with credits and a rate limit", crowd: manyMetered, rate: 0.6}.run(ctx, d, out)
}

func measureMillionKeys(ctx context.Context, d *deployment, out *report) error {
	return sustained{title: "1,000,000 keys in use", crowd: millionKeys, rate: 0.65}.run(ctx, d, out)
}

// A course is what one node did from its start.
type course struct {
	warming []slice
	ends    []time.Duration // of each of those, since the node started
	steady  slice
	reads   float64 // of keys, during steady
}

func (s sustained) run(ctx context.Context, d *deployment, out *report) error {
	own, err := d.seeded(ctx, s.crowd)
	if err != nil {
		return err
	}
	requests := own.requests(verifyRequest)
	baseline := func() (slice, error) {
		if err := awaitQuiet(ctx); err != nil {
			return slice{}, err
		}
		l, err := startLoad(ctx, d.options, side{command: []string{d.baseline, "--answer", own.verdict}, requests: requests, random: true})
		if err != nil {
			return slice{}, err
		}
		defer l.stop()
		return l.run(ctx, d.slices)
	}
	before, err := baseline()
	if err != nil {
		return err
	}
	size := strconv.Itoa(s.crowd.keys * 5 / 4)
	c, err := s.follow(ctx, d.options, side{command: own.serveCommand(append([]string{"--cache-size", size}, s.serve...)...), requests: requests, random: true})
	if err != nil {
		return err
	}
	after, err := baseline()
	if err != nil {
		return err
	}
	s.report(out, c, before, after)
	return nil
}

// follow loads a node from the moment that it listens. Failed requests are counted, and stop nothing.
func (s sustained) follow(ctx context.Context, o options, keyhold side) (c course, err error) {
	l, err := coldLoad(ctx, o, keyhold)
	if err != nil {
		return c, err
	}
	defer l.stop()
	api := newClient(l.server.url, "")
	measure := func(seconds int) (got slice, reads float64, err error) {
		before, err := keysRead(ctx, api)
		if err != nil {
			return got, 0, err
		}
		if got, err = l.run(ctx, seconds); errors.Is(err, errFailures) {
			log.Print(err)
		} else if err != nil {
			return got, 0, err
		}
		after, err := keysRead(ctx, api)
		return got, after - before, err
	}
	for warm := false; !warm; {
		// wrk loads every request anew for each slice.
		got, reads, err := measure(max(s.crowd.keys/100_000, 1))
		if err != nil {
			return c, err
		}
		age := time.Since(l.server.started)
		c.warming, c.ends = append(c.warming, got), append(c.ends, age)
		if warm = reads < float64(got.requests)/1000 && age > restartSeconds*time.Second; !warm && age > maxWarming {
			return c, fmt.Errorf("the node is not warm after %s", maxWarming)
		}
	}
	c.steady, c.reads, err = measure(sustainedSlices * o.slices)
	return c, err
}

// keysRead counts the keys that a node has read, for requests and in its scan.
func keysRead(ctx context.Context, api client) (float64, error) {
	single, err := api.metric(ctx, `store_duration_seconds_count{operation="SelectGrant"}`)
	scanned, scanErr := api.metric(ctx, "cache_scanned_total")
	return single + scanned, errors.Join(err, scanErr)
}

func (s sustained) report(out *report, c course, before, after slice) {
	against := func(format string, figure func(slice) float64) (ratio float64, text string) {
		ratio = figure(c.steady) / ((figure(before) + figure(after)) / 2)
		return ratio, fmt.Sprintf("%.2fx; "+format, ratio, figure(c.steady), figure(before), figure(after))
	}
	rate, text := against("%.0f a second, against %.0f before and %.0f after", slice.rate)
	out.add(s.title+", requests", fmt.Sprintf("at least %gx bare gin", s.rate), text, rate >= s.rate)
	p99, text := against("%.1f ms, against %.1f before and %.1f after", slice.p99Millis)
	goal := ""
	if s.p99 > 0 {
		goal = fmt.Sprintf("at most %gx bare gin", s.p99)
	}
	out.add(s.title+", p99", goal, text, p99 <= s.p99)

	failed, requests := c.steady.failed, c.steady.requests
	for _, w := range c.warming {
		failed, requests = failed+w.failed, requests+w.requests
	}
	out.add(s.title+", failures from a cold start on", "none", fmt.Sprintf("%d of %d", failed, requests), failed == 0)
	percent := 100 * c.reads / c.steady.elapsed.Minutes() / float64(s.crowd.keys)
	out.add(s.title+", keys read again each minute", fmt.Sprintf("at most %d%%", rereadPercent), fmt.Sprintf("%.2f%%", percent), percent <= rereadPercent)

	// The node counts as up at the end of the first slice after its last slow one.
	up := 0
	for i, w := range c.warming {
		if w.rate() < c.steady.rate()/2 {
			up = i + 1
		}
	}
	took := c.ends[min(up, len(c.ends)-1)].Seconds()
	if goal = ""; s.restart {
		goal = fmt.Sprintf("within %d s", restartSeconds)
	}
	out.add(s.title+", from a start under load to half speed for good", goal, fmt.Sprintf("%.0f s", took), up < len(c.ends) && took <= restartSeconds)
	log.Printf("%s: %.1f µs of CPU a request at %.0f%% busy, against %.1f at %.0f%%", s.title, c.steady.cpuMicros(), c.steady.busy(), after.cpuMicros(), after.busy())
}
