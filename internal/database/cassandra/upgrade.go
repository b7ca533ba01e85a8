package cassandra

import (
	"context"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/database/cassandra/schema"
)

var selectOldestReader = cql.Named("SelectOldestReader")

const (
	// shardsVersion is the first schema version whose keyhold reads the sharded
	// tables and writes webhook_mark.
	shardsVersion = 7
	upgradePoll   = 10 * time.Second
)

// FinishUpgrade records that no older keyhold uses the keyspace, which Migrate
// has brought up to date, and keeps any from starting. Older nodes leave no
// sign of themselves, so only the operator can say that they are gone.
func FinishUpgrade(ctx context.Context, config Config) error {
	config, _, err := describeCluster(ctx, config)
	if err != nil {
		return err
	}
	return withSchemaSession(ctx, config, config.Keyspace, func(session *gocql.Session) error {
		if err := checkVersion(ctx, session, config.Keyspace); err != nil {
			return err
		}
		return recordVersion(ctx, config, session, 1, len(schema.Migrations()))
	})
}

// readUpgrade sets s.upgraded if the upgrade has been finished.
func (s *Store) readUpgrade(ctx context.Context) error {
	var oldest int
	err := s.readRow(ctx, selectOldestReader, nil, &oldest)
	if err == nil && oldest >= shardsVersion {
		s.upgraded.Store(true)
	}
	return store.AbsentIsFine(err)
}

// awaitUpgrade may learn of the end late, which is safe: every node reads what
// is written either way.
func (s *Store) awaitUpgrade(ctx context.Context) {
	for !s.upgraded.Load() && wait.For(ctx, upgradePoll) {
		_ = s.readUpgrade(ctx) // the next poll tries again
	}
}
