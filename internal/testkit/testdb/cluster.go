package testdb

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
)

// Options shape a cluster. The zero value is one node, open to all.
type Options struct {
	Nodes    int  // 1 to 3; 0 means 1
	Password bool // demand Cluster.User and Cluster.Password
	TLS      bool // demand TLS, with a certificate signed by Cluster.CAFile

	// NoRestart gives up surviving Kill for schema changes that are several
	// times faster, since they are not flushed to disk.
	NoRestart bool
}

// A Cluster is Apache Cassandra on loopback, in the datacentre "datacenter1",
// with the stock limits on tombstones and batches. It syncs its commit log
// before it acknowledges a write. Its methods are not for concurrent use.
type Cluster struct {
	User, Password string // a superuser; empty without Options.Password
	CAFile         string // PEM; empty without Options.TLS

	tb      testing.TB
	dir     string
	janitor *process
	nodes   []*node
}

// Launch starts a cluster outside a test and returns once every node serves
// and sees all the others. The caller must Stop it. Should the caller die
// first, in whatever way, the nodes and their files still go.
func Launch(ctx context.Context, o Options) (*Cluster, error) {
	if o.Nodes == 0 {
		o.Nodes = 1
	}
	if o.Nodes < 1 || o.Nodes > len(tokens) {
		return nil, fmt.Errorf("a cluster has 1 to %d nodes, not %d", len(tokens), o.Nodes)
	}
	inst, err := install(ctx)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "keyhold-cassandra-")
	if err != nil {
		return nil, err
	}
	c := &Cluster{dir: dir}
	if err := c.boot(ctx, inst, o); err != nil {
		c.Stop()
		return nil, fmt.Errorf("starting Cassandra: %w", err)
	}
	return c, nil
}

func (c *Cluster) boot(ctx context.Context, inst installation, o Options) (err error) {
	if c.janitor, err = removeAfterUs(c.dir); err != nil {
		return err
	}
	// gocql tells nodes apart by IP address, so they differ in that and share their ports.
	s := settings{Password: o.Password, NoRestart: o.NoRestart}
	for i := range o.Nodes {
		s.IPs = append(s.IPs, fmt.Sprintf("127.0.0.%d", i+1))
	}
	ports, err := freePorts(s.IPs, 2)
	if err != nil {
		return err
	}
	s.CQLPort, s.StoragePort = ports[0], ports[1]
	if o.TLS {
		c.CAFile, s.Keystore = filepath.Join(c.dir, "ca.pem"), filepath.Join(c.dir, "server.pem")
		if err := writeCertificates(c.CAFile, s.Keystore, s.IPs); err != nil {
			return err
		}
	}
	if o.Password {
		c.User, c.Password = stockUser, stockUser
	}
	for i := range o.Nodes {
		n, err := newNode(filepath.Join(c.dir, "node"+strconv.Itoa(i)), inst, s, i)
		if err != nil {
			return err
		}
		c.nodes = append(c.nodes, n)
		if err := n.start(); err != nil {
			return err
		}
	}
	if err := c.await(ctx); err != nil || !o.Password {
		return err
	}
	return c.createUser(ctx)
}

// Hosts returns each node's CQL address as host:port.
func (c *Cluster) Hosts() []string {
	hosts := make([]string, len(c.nodes))
	for i, n := range c.nodes {
		hosts[i] = n.addr
	}
	return hosts
}

// Dir returns the directory that holds all the files of node i, from 0.
func (c *Cluster) Dir(i int) string { return c.nodes[i].dir }

// Kill ends node i with SIGKILL and returns once it is gone. Its data stays.
func (c *Cluster) Kill(i int) { c.nodes[i].kill() }

// Freeze stops the running node i with SIGSTOP, until Thaw. Its connections stay open.
func (c *Cluster) Freeze(i int) { c.signal(i, syscall.SIGSTOP) }

// Thaw resumes node i and returns once all running nodes see each other.
func (c *Cluster) Thaw(i int) {
	c.tb.Helper()
	c.signal(i, syscall.SIGCONT)
	if err := c.await(context.Background()); err != nil {
		c.tb.Fatalf("resuming Cassandra node %d: %v", i, err)
	}
}

func (c *Cluster) signal(i int, sig syscall.Signal) {
	if err := c.nodes[i].proc.cmd.Process.Signal(sig); err != nil {
		c.tb.Fatalf("signalling Cassandra node %d: %v", i, err)
	}
}

// Restart starts the given nodes together on their old addresses and data,
// first killing those that run, and returns once all running nodes see each
// other. Like Freeze and Thaw it is for clusters made by Start, whose test it
// fails if a node does not come back.
func (c *Cluster) Restart(nodes ...int) {
	c.tb.Helper()
	var err error
	for _, i := range nodes {
		c.nodes[i].kill()
		err = errors.Join(err, c.nodes[i].start())
	}
	if err == nil {
		err = c.await(context.Background())
	}
	if err != nil {
		c.tb.Fatalf("restarting Cassandra nodes %v: %v", nodes, err)
	}
}

// Stop kills every node and deletes its data. It may be repeated.
func (c *Cluster) Stop() {
	for _, n := range c.nodes {
		n.kill()
	}
	if os.RemoveAll(c.dir) == nil && c.janitor != nil {
		c.janitor.kill()
	}
}

// freePorts picks n ports that are free on all of ips. They lie below the
// range that the kernel hands to clients, so that no outgoing connection takes
// the port of a node while it is down.
func freePorts(ips []string, n int) ([]int, error) {
	var ports []int
	var err error
	for range 100 {
		port := 20000 + rand.IntN(12000)
		if err = tryListen(ips, port); err == nil && !slices.Contains(ports, port) {
			ports = append(ports, port)
		}
		if len(ports) == n {
			return ports, nil
		}
	}
	return nil, errors.Join(fmt.Errorf("no port is free on all of %v", ips), err)
}

func tryListen(ips []string, port int) error {
	for _, ip := range ips {
		l, err := net.Listen("tcp", net.JoinHostPort(ip, strconv.Itoa(port)))
		if err != nil {
			return err
		}
		l.Close()
	}
	return nil
}
