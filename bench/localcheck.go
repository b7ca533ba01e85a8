package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	keyhold "github.com/keyhold/keyhold/client"
)

// newLocal returns a local client with connections of its own.
func newLocal(url string) (*keyhold.Local, error) {
	c, err := keyhold.New(url, keyhold.Secret{}, keyhold.WithHTTPClient(&http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: connections}}))
	if err != nil {
		return nil, err
	}
	return c.NewLocal(), nil
}

func passLocally(ctx context.Context, l *keyhold.Local, key keyhold.Secret) error {
	v, err := l.Verify(ctx, key, keyhold.VerifyRequest{})
	if err == nil && !v.Valid {
		err = fmt.Errorf("a key is %s", v.Code)
	}
	return err
}

// lending starts a node on wrk's core, and returns once its leases have stopped
// saying that anything may have changed.
func (d *deployment) lending(ctx context.Context) (*server, error) {
	s, err := startServer(ctx, pinned(d.wrkCPU, d.serveCommand()))
	time.Sleep(3 * time.Second)
	return s, err
}

// measureLocalGuard has the node share the backend's core, so that a request
// pays for leases and reports on both ends.
func measureLocalGuard(ctx context.Context, d *deployment, out *report) error {
	p, err := d.populate(ctx, plain)
	if err != nil {
		return err
	}
	node, err := startServer(ctx, pinned(d.serverCPU, d.serveCommand()))
	if err != nil {
		return err
	}
	defer node.stop()
	requests := p.requests(guardedRequest)
	const title = "a Go backend behind a local Guard"
	r, err := compare(ctx, d.options, title,
		side{command: []string{d.backend, "--keyhold", node.url, "--local"}, requests: requests},
		side{command: []string{d.backend, "--keyhold", node.url, "--open"}, requests: requests})
	if err != nil {
		return err
	}
	out.details = append(out.details, r)
	out.atLeast(title+", requests", 0.9, "the same with no check", r.ratio(slice.rate), r.rates())
	return nil
}

func measureLocalCheck(ctx context.Context, d *deployment, out *report) error {
	p, err := d.populate(ctx, plain)
	if err != nil {
		return err
	}
	node, err := d.lending(ctx)
	if err != nil {
		return err
	}
	defer node.stop()
	if err := measureGoCheck(ctx, d, node.url, p.keys, out); err != nil {
		return err
	}

	dir, err := os.MkdirTemp("", "keyhold-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	keys := filepath.Join(dir, "keys")
	if err := os.WriteFile(keys, []byte(strings.Join(p.keys, "\n")+"\n"), 0o600); err != nil {
		return err
	}
	for _, language := range []struct {
		name    string
		bound   float64
		command []string
	}{
		{"TypeScript", 4, []string{"node", "clients/typescript/scripts/bench.js"}},
		{"Python", 10, []string{"clients/python/.venv/bin/python", "clients/python/tools/bench.py"}},
	} {
		cmd := exec.CommandContext(ctx, "taskset", append(append([]string{"-c", d.serverCPU}, language.command...), node.url, keys)...)
		cmd.Stderr = os.Stderr
		var ns struct {
			Check float64 `json:"check_ns"`
			Hash  float64 `json:"sha256_ns"`
		}
		printed, err := cmd.Output()
		if err == nil {
			err = json.Unmarshal(printed, &ns)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", language.name, err)
		}
		out.add("a local check in "+language.name, fmt.Sprintf("at most %gx one SHA-256 of the key", language.bound),
			fmt.Sprintf("%.2fx; %.0f against %.0f ns", ns.Check/ns.Hash, ns.Check, ns.Hash), ns.Check <= language.bound*ns.Hash)
	}
	return nil
}

// measureGoCheck has one thread, so leases, reports and the minute's renewal of
// each verdict are timed too.
func measureGoCheck(ctx context.Context, d *deployment, url string, keys []string, out *report) error {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	local, err := newLocal(url)
	if err != nil {
		return err
	}
	defer local.Close()
	secrets, texts := make([]keyhold.Secret, len(keys)), make([][]byte, len(keys))
	for i, key := range keys {
		secrets[i], texts[i] = keyhold.NewSecret(key), []byte(key)
	}
	var allocations []float64 // a check, in each pass
	checkAll := func() error {
		for _, secret := range secrets {
			if err := passLocally(ctx, local, secret); err != nil {
				return err
			}
		}
		return nil
	}
	for range 25 {
		before := memStats().Mallocs
		if err := checkAll(); err != nil {
			return err
		}
		allocations = append(allocations, float64(memStats().Mallocs-before)/keyCount)
	}
	checks, hashes, err := alternate(d.slices, func() (float64, error) { return nanosPerKey(checkAll) }, func() (float64, error) { return nanosPerHash(texts) })
	if err != nil {
		return err
	}
	out.atMost("a local check in Go", 3, "one SHA-256 of the key", divide(checks, hashes), fmt.Sprintf("%.0f against %.0f ns", median(checks), median(hashes)))
	out.add("a local check in Go, allocations", "none", fmt.Sprintf("%g in the median pass over the keys", median(allocations)), median(allocations) == 0)
	return nil
}

// measureLocalShare calls each of busyKeys once in busyPause.
func measureLocalShare(ctx context.Context, d *deployment, out *report) error {
	const busyKeys, busyPause, ramp = 1000, 20 * time.Millisecond, 5 * time.Second
	p, err := d.populate(ctx, metered)
	if err != nil {
		return err
	}
	node, err := d.lending(ctx)
	if err != nil {
		return err
	}
	defer node.stop()
	local, err := newLocal(node.url)
	if err != nil {
		return err
	}
	defer local.Close()
	callFor := func(length time.Duration) error {
		end := time.Now().Add(length)
		return each(ctx, busyKeys, busyKeys, func(ctx context.Context, i int) (err error) {
			ticker, secret := time.NewTicker(busyPause), keyhold.NewSecret(p.keys[i])
			defer ticker.Stop()
			for err == nil && (<-ticker.C).Before(end) {
				err = passLocally(ctx, local, secret)
			}
			return err
		})
	}
	if err := callFor(ramp); err != nil {
		return err
	}
	before := local.Stats()
	if err := callFor(time.Duration(d.slices) * time.Second); err != nil {
		return err
	}
	after := local.Stats()
	own, sent := after.Local-before.Local, after.Remote-before.Remote
	share := 100 * float64(own) / float64(own+sent)
	out.add("1,000 keys with a rate limit and credits, each called 50 times a second", "at least 95% answered locally",
		fmt.Sprintf("%.1f%% of %d", share, own+sent), share >= 95)
	return nil
}
