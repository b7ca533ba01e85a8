// Package cassandra is the store on Apache Cassandra and ScyllaDB.
//
// Each change is one logged batch, with one pinned timestamp, over every table
// it touches. Such a batch is atomic in the end but neither isolated nor
// conditional, so the tables are laid out to make the order of racing batches
// irrelevant, and what must be unique is claimed beforehand. The tables are in
// schema/, the statements in cql/, and the reasons in
// docs/data-model.md.
package cassandra

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var selectVersion = cql.Named("SelectVersion")

// Store implements database.Store and store.Feed.
type Store struct {
	config     Config
	writeLevel gocql.Consistency
	session    atomic.Pointer[gocql.Session]
	claiming   [256]chan struct{} // locks, by hash of the name
	upgraded   atomic.Bool        // no keyhold from before shardsVersion can be running
	webhooks   webhookSearch

	stop    context.CancelFunc
	stopped sync.WaitGroup
}

var (
	_ database.Store = (*Store)(nil)
	_ store.Feed     = (*Store)(nil)
)

// Open connects to a keyspace that Migrate has prepared. If it has not, the
// error says what to run.
func Open(ctx context.Context, config Config) (*Store, error) {
	config, found, err := describeCluster(ctx, config)
	if err != nil {
		return nil, err
	}
	if err := found.usable(config.Keyspace); err != nil {
		return nil, err
	}
	s := &Store{config: config}
	_, s.writeLevel, _ = config.levels()
	for i := range s.claiming {
		s.claiming[i] = make(chan struct{}, 1)
	}
	if err := s.reconnect(ctx); err != nil {
		return nil, err
	}
	if err = checkVersion(ctx, s.session.Load(), config.Keyspace); err == nil {
		err = s.readUpgrade(ctx)
	}
	if err != nil {
		hangUp(s.session.Load())
		return nil, err
	}
	if !s.upgraded.Load() {
		config.Log.Info("the keyspace is open to older nodes; once none is left, run `keyhold init --finish-upgrade`")
	}
	ctx, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	s.stopped.Go(func() { s.supervise(ctx) })
	s.stopped.Go(func() { s.awaitUpgrade(ctx) })
	return s, nil
}

// Ping implements database.Store.
func (s *Store) Ping(ctx context.Context) error {
	var version int
	return s.readRow(ctx, selectVersion, nil, &version)
}

// Close ends the connections.
func (s *Store) Close() error {
	s.stop()
	s.stopped.Wait()
	hangUp(s.session.Load())
	return nil
}
