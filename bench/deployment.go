package main

import (
	"context"
	"crypto/rand"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/cassandra"
)

// A deployment is a keyspace of the benchmark's own and the keys in it.
type deployment struct {
	options
	hosts, keyspace string
	master          string
	populations     map[plan]population
	crowds          map[crowd]*seeded
}

func newDeployment(o options, hosts string) *deployment {
	return &deployment{
		options: o, hosts: hosts, keyspace: "bench_" + strings.ToLower(rand.Text()[:16]),
		populations: map[plan]population{}, crowds: map[crowd]*seeded{},
	}
}

func (d *deployment) storeFlags() []string {
	return []string{"--cassandra", d.hosts, "--keyspace", d.keyspace}
}

func (d *deployment) serveCommand(flags ...string) []string {
	return slices.Concat([]string{d.keyhold, "serve", "--listen", "127.0.0.1:0"}, d.storeFlags(), flags)
}

// init makes the schema and the master key as an operator would.
func (d *deployment) init(ctx context.Context) (err error) {
	d.master, err = d.initStore(ctx, d.storeFlags()...)
	return err
}

func (d *deployment) initStore(ctx context.Context, flags ...string) (master string, _ error) {
	cmd := exec.CommandContext(ctx, d.keyhold, append([]string{"init"}, flags...)...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("keyhold init: %w", err)
	}
	return strings.TrimSpace(string(out)), nil
}

// manage starts a node that may use every core, and returns a master's client of it.
func (d *deployment) manage(ctx context.Context) (api client, stop func(), err error) {
	s, err := startServer(ctx, d.serveCommand())
	if err != nil {
		return client{}, nil, err
	}
	return newClient(s.url, d.master), s.stop, nil
}

// open opens the keyspace as a node does.
func (d *deployment) open(ctx context.Context) (database.Store, error) {
	return cassandra.Open(ctx, cassandra.Config{Hosts: strings.Split(d.hosts, ","), Keyspace: d.keyspace})
}

// connect opens the keyspace with the driver alone.
func (d *deployment) connect() (*gocql.Session, error) {
	cfg := gocql.NewCluster(strings.Split(d.hosts, ",")...)
	cfg.Keyspace, cfg.Consistency, cfg.Timeout, cfg.WriteCoalesceWaitTime = d.keyspace, gocql.LocalQuorum, 10*time.Second, 0
	return cfg.CreateSession()
}

// drop removes the keyspace, since the database may be one that stays.
func (d *deployment) drop() {
	for _, own := range d.crowds {
		own.drop()
	}
	cfg := gocql.NewCluster(strings.Split(d.hosts, ",")...)
	cfg.Timeout = time.Minute
	session, err := cfg.CreateSession()
	if err == nil {
		defer session.Close()
		err = session.Query("DROP KEYSPACE IF EXISTS " + d.keyspace).Exec()
	}
	if err != nil {
		log.Printf("keyspace %s may be left behind: %v", d.keyspace, err)
	}
}
