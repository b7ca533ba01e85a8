package cassandra

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/wait"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/database/cassandra/schema"
)

var (
	selectVersions = cql.Named("SelectVersions")
	selectColumn   = cql.Named("SelectColumn")
	insertVersion  = cql.Named("InsertVersion")
)

// Migrate creates the keyspace if need be and brings its schema up to date.
// Several may run at once. replicas is the replication factor of a new
// keyspace in each datacentre; zero is three, or every node of a smaller one.
func Migrate(ctx context.Context, config Config, replicas int) error {
	config, found, err := describeCluster(ctx, config)
	if err != nil {
		return err
	}
	if found.foreign() {
		return found.usable(config.Keyspace)
	}
	if err := prepareKeyspace(ctx, config, found, replicas); err != nil {
		return err
	}
	return withSchemaSession(ctx, config, config.Keyspace, func(session *gocql.Session) error {
		// The first statement of all makes the table of versions. Running it
		// also waits for a rival that is still making it.
		migrations := schema.Migrations()
		if err := alter(ctx, session, migrations[0].Statements[0]); err != nil {
			return err
		}
		version, err := readVersion(ctx, session, config.Keyspace)
		if err != nil {
			return err
		}
		for _, m := range migrations {
			if m.Version <= version {
				continue
			}
			for _, statement := range m.Statements {
				if err := alter(ctx, session, statement); err != nil {
					return err
				}
			}
			oldestReader := 1
			if m.Version == 1 {
				oldestReader = len(migrations) // no older keyhold runs on a new keyspace
			}
			if err := recordVersion(ctx, config, session, m.Version, oldestReader); err != nil {
				return err
			}
			config.Log.Info("migrated the schema", "keyspace", config.Keyspace, "version", m.Version)
		}
		return nil
	})
}

func recordVersion(ctx context.Context, config Config, session *gocql.Session, version, oldestReader int) error {
	_, writeLevel, _ := config.levels()
	if err := onceKnown(ctx, session.Query(insertVersion.Text, version, oldestReader).Consistency(writeLevel).WithContext(ctx).Exec); err != nil {
		return fmt.Errorf("recording schema version %d (run `keyhold init` again): %w", version, err)
	}
	return nil
}

var addsColumn = regexp.MustCompile(`^ALTER TABLE (\w+) ADD \(?(\w+) `)

func alter(ctx context.Context, session *gocql.Session, statement string) error {
	q := session.Query(statement).RetryPolicy(nil).WithContext(ctx)
	err := q.Exec()
	// ScyllaDB has no ADD IF NOT EXISTS, and a rival or an earlier run may have
	// added the columns. The node that refused knows, though others may not yet.
	if m := addsColumn.FindStringSubmatch(statement); m != nil && err != nil &&
		session.Query(selectColumn.Text, q.Keyspace(), m[1], m[2]).Consistency(gocql.One).WithContext(ctx).Scan(new(string)) == nil {
		err = nil
	}
	if err == nil {
		// The driver waits by itself too, but only logs a failure.
		err = session.AwaitSchemaAgreement(ctx)
	}
	if err != nil {
		first, _, _ := strings.Cut(statement, "\n")
		return fmt.Errorf("%s: %w (once every database node is up, run `keyhold init` again)", first, err)
	}
	return nil
}

// onceKnown repeats a statement for a few seconds while the database refuses
// it. A replica can lack a table that a rival has only just created, even
// though the nodes last reported the same schema.
func onceKnown(ctx context.Context, run func() error) error {
	for attempt := 1; ; attempt++ {
		err := run()
		if _, refused := errors.AsType[gocql.RequestError](err); !refused || attempt == 10 || !wait.For(ctx, 500*time.Millisecond) {
			return err
		}
	}
}

func withSchemaSession(ctx context.Context, config Config, keyspace string, use func(*gocql.Session) error) error {
	cluster := config.cluster()
	cluster.Keyspace = keyspace
	cluster.Timeout = time.Minute
	cluster.MaxWaitSchemaAgreement = 30 * time.Second
	cluster.PoolConfig.HostSelectionPolicy = sameHost{gocql.RoundRobinHostPolicy()}
	session, err := config.connect(ctx, cluster)
	if err != nil {
		return err
	}
	defer hangUp(session)
	return use(session)
}

// sameHost makes every process choose the same coordinator. Two Cassandra
// nodes asked for one table at once each give it an id of their own and then
// disagree for good, whereas one node takes schema changes in turn.
type sameHost struct{ gocql.HostSelectionPolicy }

func (p sameHost) Pick(q gocql.ExecutableQuery) gocql.NextHost {
	var chosen gocql.SelectedHost
	next := p.HostSelectionPolicy.Pick(q)
	for host := next(); host != nil; host = next() {
		if chosen == nil || host.Info().HostID() < chosen.Info().HostID() {
			chosen = host
		}
	}
	return func() (host gocql.SelectedHost) {
		host, chosen = chosen, nil
		return host
	}
}

// readVersion returns the newest applied migration, or an error if a newer
// keyhold has left the keyspace in a state that this one cannot use.
func readVersion(ctx context.Context, session *gocql.Session, keyspace string) (newest int, err error) {
	var version, reader, needed int
	err = onceKnown(ctx, func() error {
		iter := session.Query(selectVersions.Text).WithContext(ctx).Iter()
		for iter.Scan(&version, &reader) {
			newest, needed = max(newest, version), max(needed, reader)
		}
		return iter.Close()
	})
	if err != nil {
		return 0, fmt.Errorf("reading the schema version of keyspace %s: %w", keyspace, err)
	}
	if known := len(schema.Migrations()); needed > known {
		return 0, fmt.Errorf("keyspace %s has schema version %d, and this keyhold knows only up to %d: run a newer keyhold", keyspace, newest, known)
	}
	return newest, nil
}

func checkVersion(ctx context.Context, session *gocql.Session, keyspace string) error {
	version, err := readVersion(ctx, session, keyspace)
	if known := len(schema.Migrations()); err == nil && version < known {
		return fmt.Errorf("keyspace %s has schema version %d, and this keyhold needs %d: run `keyhold init` with the same store flags", keyspace, version, known)
	}
	return err
}
