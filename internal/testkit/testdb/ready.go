package testdb

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log"
	"time"

	"github.com/gocql/gocql"
)

// stockUser is both the name and the password of a new cluster's superuser.
const stockUser = "cassandra"

// startTimeout allows for three JVMs on two busy cores.
const startTimeout = 4 * time.Minute

// await returns once each running node can coordinate a read on all of them.
func (c *Cluster) await(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	var running []*node
	for _, n := range c.nodes {
		if n.proc != nil {
			running = append(running, n)
		}
	}
	for _, n := range running {
		for {
			err := c.probe(ctx, n, len(running))
			if err == nil {
				break
			}
			for _, other := range running {
				if other.proc.exited() {
					return fmt.Errorf("%s exited; its log ends:\n%s", other.addr, other.logTail())
				}
			}
			select {
			case <-ctx.Done():
				return fmt.Errorf("%s is not ready (%w): %w; its log ends:\n%s", n.addr, ctx.Err(), err, n.logTail())
			case <-time.After(200 * time.Millisecond):
			}
		}
	}
	return nil
}

func (c *Cluster) probe(ctx context.Context, n *node, running int) error {
	if !n.listening() {
		return errors.New("not listening for CQL")
	}
	s, err := c.connect(n)
	if err != nil {
		return err
	}
	defer s.Close()

	// A node serves before its peers' rows are whole, and gocql ignores a partial one.
	peers, err := s.Query(`SELECT data_center, rack, host_id, native_address, tokens FROM system.peers_v2`).
		WithContext(ctx).Iter().SliceMap()
	if err != nil {
		return err
	}
	whole := 0
	for _, p := range peers {
		owned, _ := p["tokens"].([]string)
		if p["data_center"] != "" && p["rack"] != "" && p["host_id"] != (gocql.UUID{}) &&
			p["native_address"] != "" && len(owned) > 0 {
			whole++
		}
	}
	if want := len(c.nodes) - 1; whole < want {
		return fmt.Errorf("knows %d of %d peers", whole, want)
	}

	// This built-in keyspace has three replicas, hence one on every node.
	level := []gocql.Consistency{gocql.One, gocql.Two, gocql.Three}[running-1]
	return s.Query(`SELECT status FROM system_distributed.view_build_status WHERE keyspace_name = 'a' AND view_name = 'a'`).
		WithContext(ctx).Consistency(level).Exec()
}

// connect opens a session whose every statement is coordinated by n.
func (c *Cluster) connect(n *node) (*gocql.Session, error) {
	cfg := gocql.NewCluster(n.addr)
	cfg.Port = n.port
	cfg.ProtoVersion = 4
	cfg.NumConns = 1
	cfg.Consistency = gocql.One
	cfg.HostFilter = gocql.WhiteListHostFilter(n.addr)
	cfg.Timeout, cfg.ConnectTimeout = 30*time.Second, 30*time.Second
	cfg.Logger = log.New(io.Discard, "", 0)
	if c.User != "" {
		cfg.Authenticator = gocql.PasswordAuthenticator{Username: c.User, Password: c.Password}
	}
	if c.CAFile != "" {
		cfg.SslOpts = &gocql.SslOptions{CaPath: c.CAFile, EnableHostVerification: true}
	}
	return cfg.CreateSession()
}

// createUser switches to a login whose password a test can search logs for,
// and copies it to every node so that it outlives any of them.
func (c *Cluster) createUser(ctx context.Context) error {
	s, err := c.connect(c.nodes[0])
	if err != nil {
		return err
	}
	defer s.Close()
	user, password := "keyhold", rand.Text()
	for _, stmt := range []string{
		fmt.Sprintf(`CREATE ROLE %s WITH PASSWORD = '%s' AND LOGIN = true AND SUPERUSER = true`, user, password),
		fmt.Sprintf(`ALTER KEYSPACE system_auth WITH replication = {'class': 'SimpleStrategy', 'replication_factor': %d}`, len(c.nodes)),
		`SELECT * FROM system_auth.roles`, // read repair fills the new replicas
	} {
		if err := s.Query(stmt).WithContext(ctx).Consistency(gocql.All).Exec(); err != nil {
			return fmt.Errorf("creating a user: %w", err)
		}
	}
	c.User, c.Password = user, password
	return c.await(ctx)
}
