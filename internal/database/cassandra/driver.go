package cassandra

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/wait"
)

// The driver takes no context to open or close a session. Either waits out
// every silent host in turn, and can hang for good if it races a refresh of the ring.
const (
	connectTimeout = 2 * time.Minute
	hangUpTimeout  = time.Second
)

func (c Config) connect(ctx context.Context, cluster *gocql.ClusterConfig) (*gocql.Session, error) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	type outcome struct {
		session *gocql.Session
		err     error
	}
	done := make(chan outcome)
	go func() {
		session, err := cluster.CreateSession()
		select {
		case done <- outcome{session, err}:
		case <-ctx.Done():
			if err == nil {
				session.Close()
			}
		}
	}()
	var got outcome
	select {
	case got = <-done:
	case <-ctx.Done():
		got.err = ctx.Err()
	}
	if got.err != nil {
		return nil, fmt.Errorf("cannot connect to the database at %s (check --cassandra, and the user, password and TLS flags): %w", strings.Join(c.Hosts, ","), got.err)
	}
	return got.session, nil
}

// hangUp closes a session, and leaves it to finish by itself if that is slow.
func hangUp(session *gocql.Session) {
	closed := make(chan struct{})
	go func() {
		session.Close()
		close(closed)
	}()
	select {
	case <-closed:
	case <-time.After(hangUpTimeout):
	}
}

func (s *Store) reconnect(ctx context.Context) error {
	cluster := s.config.cluster()
	cluster.Keyspace = s.config.Keyspace // token awareness needs it
	cluster.PoolConfig.HostSelectionPolicy = newRouter(s.config.Datacenter)
	// A coordinator elsewhere would count a quorum of its own datacentre.
	cluster.HostFilter = gocql.HostFilterFunc(func(h *gocql.HostInfo) bool {
		return h.DataCenter() == "" || h.DataCenter() == s.config.Datacenter
	})
	session, err := s.config.connect(ctx, cluster)
	if err != nil {
		return err
	}
	if old := s.session.Swap(session); old != nil {
		time.AfterFunc(maxAttempts*attemptTimeout, old.Close) // it may have recovered, and be in use
	}
	return nil
}

// supervise replaces a session through which no node has answered for a few
// seconds. The driver redials by itself, but is slow to give up connections
// that went silent, and never looks host names up again while it has any.
func (s *Store) supervise(ctx context.Context) {
	for failures := 0; wait.For(ctx, time.Second); {
		if _, err := s.Time(ctx); err == nil {
			failures = 0
		} else if failures++; failures >= 2 && ctx.Err() == nil && s.reconnect(ctx) == nil {
			failures = 0
			s.config.Log.Info("reconnected to the database")
		}
	}
}
