// Withdb runs a command with a real database named in KEYHOLD_TEST_CASSANDRA,
// so that one start serves every package of a test run:
//
//	withdb [-cassandra] COMMAND [ARG...]
//
// It takes the first of: the hosts that the variable already names; ScyllaDB in
// a container, if a Docker engine answers and -cassandra is not given; Apache
// Cassandra on the local Java. It passes signals on to the command, stops what
// it started once the command has ended, and exits as the command did.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

var endings = []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT}

func main() {
	log.SetFlags(0)
	log.SetPrefix("withdb: ")
	cassandra := flag.Bool("cassandra", false, "start Apache Cassandra even where Docker could run ScyllaDB")
	flag.Parse()
	if flag.NArg() == 0 {
		log.Fatal("usage: withdb [-cassandra] COMMAND [ARG...]")
	}
	code, err := run(*cassandra, flag.Args())
	if err != nil {
		log.Fatal(err)
	}
	os.Exit(code)
}

func run(cassandra bool, command []string) (int, error) {
	cmd, err := testdb.Tethered(command...)
	if err != nil {
		return 0, err
	}
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, endings...)
	ctx, cancel := signal.NotifyContext(context.Background(), endings...)
	defer cancel()

	hosts, stop, err := database(ctx, cassandra)
	if err != nil {
		return 0, err
	}
	defer stop()

	cmd.Env = append(os.Environ(), testdb.HostsEnv+"="+strings.Join(hosts, ","))
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	// In a group of its own, the command and all it starts get each signal
	// exactly once, whether it came from a terminal or from kill.
	go func() {
		for s := range signals {
			_ = syscall.Kill(-cmd.Process.Pid, s.(syscall.Signal))
		}
	}()
	if err := cmd.Wait(); cmd.ProcessState == nil {
		return 0, fmt.Errorf("waiting for %s: %w", command[0], err)
	}
	if status := cmd.ProcessState.Sys().(syscall.WaitStatus); status.Signaled() {
		return 128 + int(status.Signal()), nil
	}
	return cmd.ProcessState.ExitCode(), nil
}

func database(ctx context.Context, cassandra bool) (hosts []string, stop func(), err error) {
	if hosts := testdb.NamedHosts(); len(hosts) > 0 {
		log.Printf("using the database at %s", strings.Join(hosts, ","))
		return hosts, func() {}, nil
	}
	if !cassandra && dockerAnswers(ctx) {
		log.Printf("starting %s in Docker", scyllaImage)
		return startScylla(ctx)
	}
	log.Printf("starting Apache Cassandra %s", testdb.Version)
	c, err := testdb.Launch(ctx, testdb.Options{NoRestart: true})
	if err != nil {
		return nil, nil, err
	}
	return c.Hosts(), c.Stop, nil
}
