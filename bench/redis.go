package main

import (
	"context"
	"fmt"
	"net"
	"os/exec"
	"strings"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

func measureRedis(ctx context.Context, d *deployment, out *report) error {
	port, stop, err := startRedis(ctx)
	if err != nil {
		return err
	}
	defer stop()
	r, err := contest{
		title: "cached, with a rate limit in Redis and credits", plan: metered, request: verifyRequest,
		serve: []string{"--redis", "127.0.0.1:" + port},
	}.measure(ctx, d)
	if err != nil {
		return err
	}

	// A node that cannot reach Redis limits alone, and its answers look the same.
	commands, err := redisCommands(ctx, port)
	if err != nil {
		return err
	}
	verified := 0
	for _, s := range r.keyhold {
		verified += s.requests
	}
	if commands < verified {
		return fmt.Errorf("%d verifications made only %d Redis commands", verified, commands)
	}
	out.details = append(out.details, r)
	out.add(r.title+", requests", "", fmt.Sprintf("%s bare gin; %s", r.ratio(slice.rate), r.rates()), false)
	return nil
}

// startRedis returns once a server of its own answers on a loopback port.
func startRedis(ctx context.Context) (port string, stop func(), err error) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", nil, err
	}
	_, port, _ = net.SplitHostPort(free.Addr().String())
	_ = free.Close()
	cmd, err := testdb.Tethered("redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "")
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return "", nil, err
	}
	s := &server{cmd: cmd}
	for range 100 {
		if _, err = redisCommands(ctx, port); err == nil {
			return port, s.stop, nil
		}
		time.Sleep(50 * time.Millisecond)
	}
	s.stop()
	return "", nil, fmt.Errorf("redis-server did not start: %w", err)
}

// redisCommands returns how many commands the server has run.
func redisCommands(ctx context.Context, port string) (n int, err error) {
	info, err := exec.CommandContext(ctx, "redis-cli", "-h", "127.0.0.1", "-p", port, "info", "stats").Output()
	if err == nil {
		_, count, _ := strings.Cut(string(info), "total_commands_processed:")
		_, err = fmt.Sscan(count, &n)
	}
	return n, err
}
