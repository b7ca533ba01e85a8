package main

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"syscall"
	"time"

	keyhold "github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/cache"
)

// connectLocals returns once n local clients have had time to get their leases.
// If busy is set they go on renewing them, for the sake of a watched key.
func connectLocals(ctx context.Context, url string, n int, busy string) (disconnect func(), err error) {
	var closers []func() error
	disconnect = func() {
		for _, closeOne := range closers {
			_ = closeOne() // they have nothing to report
		}
	}
	for range n {
		local, err := newLocal(url)
		if err != nil {
			disconnect()
			return nil, err
		}
		if closers = append(closers, local.Close); busy != "" {
			_, stop := local.Watch(ctx, keyhold.NewSecret(busy), keyhold.VerifyRequest{})
			closers = append(closers, func() error { stop(); return nil })
		}
	}
	time.Sleep(3 * time.Second)
	return disconnect, nil
}

var roundTrips = regexp.MustCompile(`(?m)^keyhold_store_duration_seconds_count\S* (\S+)$`)

// effort is what a node does in some seconds: its share of a core, and its round trips to the database.
func effort(ctx context.Context, node *server, seconds int) (core, trips float64, _ error) {
	for _, sign := range []float64{-1, 1} {
		cpu, err := node.cpuTime()
		if err != nil {
			return 0, 0, err
		}
		metrics, err := newClient(node.url, "").call(ctx, http.MethodGet, "/metrics", "")
		if err != nil {
			return 0, 0, err
		}
		for _, match := range roundTrips.FindAllSubmatch(metrics, -1) {
			n, _ := strconv.ParseFloat(string(match[1]), 64)
			trips += sign * n / float64(seconds)
		}
		if core += sign * cpu.Seconds() / float64(seconds); sign < 0 {
			time.Sleep(time.Duration(seconds) * time.Second)
		}
	}
	return core, trips, nil
}

// measureLocalIdle runs a node with clients and one without side by side.
func measureLocalIdle(ctx context.Context, d *deployment, out *report) error {
	const clients, margin = 1000, 1.05
	var nodes [2]*server
	for i := range nodes {
		node, err := startServer(ctx, pinned(d.serverCPU, d.serveCommand()))
		if err != nil {
			return err
		}
		defer node.stop()
		nodes[i] = node
	}
	disconnect, err := connectLocals(ctx, nodes[0].url, clients, "")
	if err != nil {
		return err
	}
	defer disconnect()
	// A client renews its lease for ten seconds after its last check.
	var core, trips [2]float64
	measure := func(seconds int) error {
		return each(ctx, 2, 2, func(ctx context.Context, i int) (err error) {
			core[i], trips[i], err = effort(ctx, nodes[i], seconds)
			return err
		})
	}
	for _, phase := range []struct {
		what, goal string
		after      time.Duration
		seconds    int
	}{{"1,000 local clients that renew their leases", "", 0, 6}, {"1,000 idle local clients", "under a quarter of a core", 2 * time.Second, d.slices}} {
		time.Sleep(phase.after)
		if err := measure(phase.seconds); err != nil {
			return err
		}
		out.add(phase.what+", a node's processor", phase.goal, fmt.Sprintf("%.2f of a core, against %.2f with none", core[0], core[1]), core[0] < 0.25)
		out.add(phase.what+", its database round trips", "no more than with none, to 5%",
			fmt.Sprintf("%.1f against %.1f a second", trips[0], trips[1]), trips[0] <= margin*trips[1])
	}
	return nil
}

func measureLocalRevoke(ctx context.Context, d *deployment, out *report) error {
	var nodes [2]client
	for i := range nodes {
		api, stop, err := d.manage(ctx)
		if err != nil {
			return err
		}
		defer stop()
		nodes[i] = api
	}
	with, without, err := revokeBesideClients(ctx, d, nodes)
	if err != nil {
		return err
	}
	const what = "a revoke with 100 local clients, one of them frozen, "
	out.atMost(what+"on Cassandra", revokeMargin, "one with none", divide(with, without), fmt.Sprintf("%.0f against %.0f ms", median(with), median(without)))

	for i := range nodes {
		dir, err := os.MkdirTemp("", "keyhold-bench-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(dir)
		master, err := d.initStore(ctx, "--data-dir", dir)
		if err != nil {
			return err
		}
		node, err := startServer(ctx, []string{d.keyhold, "serve", "--listen", "127.0.0.1:0", "--data-dir", dir})
		if err != nil {
			return err
		}
		defer node.stop()
		nodes[i] = newClient(node.url, master)
	}
	if with, without, err = revokeBesideClients(ctx, d, nodes); err != nil {
		return err
	}
	longest, lease := quantile(with, 1), cache.Term.Seconds()*1e3
	out.add(what+"on the embedded store", "at most a lease longer than with none",
		fmt.Sprintf("%.0f ms, at most %.0f, against %.0f", median(with), longest, median(without)), longest <= lease+quantile(without, 1))
	return nil
}

// revokeBesideClients connects clients to the first node, and times revokes on each.
func revokeBesideClients(ctx context.Context, d *deployment, nodes [2]client) (with, without []float64, _ error) {
	frozen, err := startServer(ctx, []string{d.backend, "--keyhold", nodes[0].url, "--local"})
	if err != nil {
		return nil, nil, err
	}
	defer frozen.stop()
	if err := nodes[0].createAccount(ctx, "local-revoke"); err != nil {
		return nil, nil, err
	}
	watched, err := nodes[0].createKey(ctx, "local-revoke", plain.settings)
	if err != nil {
		return nil, nil, err
	}
	disconnect, err := connectLocals(ctx, nodes[0].url, 99, watched.Key)
	if err != nil {
		return nil, nil, err
	}
	defer disconnect()
	if err := frozen.cmd.Process.Signal(syscall.SIGSTOP); err != nil {
		return nil, nil, err
	}
	round := 0
	revokeOn := func(node client) func() (float64, error) {
		return func() (float64, error) {
			round++
			_, took, err := revokeRound(ctx, node, fmt.Sprintf("local-revoke-%d", round), 1)
			return took, err
		}
	}
	return alternate(d.slices, revokeOn(nodes[0]), revokeOn(nodes[1]))
}
