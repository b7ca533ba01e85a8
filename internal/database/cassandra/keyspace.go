package cassandra

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	createKeyspace      = cql.Named("CreateKeyspace")
	selectLocalFeatures = cql.Named("SelectLocalFeatures")
	selectPeerFeatures  = cql.Named("SelectPeerFeatures")
	selectTablets       = cql.Named("SelectTablets")
)

const tabletsOff = " AND tablets = {'enabled': false}"

// prepareKeyspace creates the keyspace, or checks that the one there can run
// lightweight transactions.
func prepareKeyspace(ctx context.Context, config Config, found clusterInfo, replicas int) error {
	if found.keyspace && !found.scylla {
		return nil
	}
	return withSchemaSession(ctx, config, "", func(session *gocql.Session) (err error) {
		var features []string
		if found.scylla {
			if features, err = readFeatures(ctx, session); err != nil {
				return err
			}
		}
		if !found.keyspace {
			return found.createKeyspace(config.Keyspace, replicas, features, func(statement string) error { return alter(ctx, session, statement) })
		}
		// A keyspace without tablets has no row here, or a null.
		var tablets *int
		if !transactsOnTablets(features) && session.Query(selectTablets.Text, config.Keyspace).WithContext(ctx).Scan(&tablets) == nil && tablets != nil {
			return fmt.Errorf("keyspace %s has tablets, on which this ScyllaDB cannot run lightweight transactions: upgrade every node to 2025.4 or later, or run `keyhold init` with another --keyspace", config.Keyspace)
		}
		return nil
	})
}

// readFeatures returns each ScyllaDB node's features, separated by commas.
func readFeatures(ctx context.Context, session *gocql.Session) (features []string, _ error) {
	for _, st := range []cql.Statement{selectLocalFeatures, selectPeerFeatures} {
		iter := session.Query(st.Text).WithContext(ctx).Iter()
		for list := ""; iter.Scan(&list); {
			if list != "" {
				features = append(features, list)
			}
		}
		if err := iter.Close(); err != nil {
			return nil, fmt.Errorf("reading ScyllaDB's features: %w", err)
		}
	}
	return features, nil
}

// transactsOnTablets reports whether every node runs lightweight transactions
// on tablets, as ScyllaDB does from 2025.4.
func transactsOnTablets(features []string) bool {
	return len(features) > 0 && !slices.ContainsFunc(features, func(list string) bool {
		return !slices.Contains(strings.Split(list, ","), "LWT_WITH_TABLETS")
	})
}

// createKeyspace runs the statement that suits the server.
func (f clusterInfo) createKeyspace(name string, replicas int, features []string, run func(statement string) error) error {
	var factors string
	for _, datacenter := range slices.Sorted(maps.Keys(f.nodes)) {
		nodes := f.nodes[datacenter]
		if replicas < 0 || replicas > nodes {
			return fmt.Errorf("--replication-factor must be from 1 to %d, the number of nodes in datacentre %s", nodes, datacenter)
		}
		factors += fmt.Sprintf(", '%s': %d", strings.ReplaceAll(datacenter, "'", "''"), cmp.Or(replicas, min(nodes, 3)))
	}
	create := func(options string) error { return run(fmt.Sprintf(createKeyspace.Text, name, factors, options)) }
	switch {
	case !f.scylla:
		return create("")
	case !transactsOnTablets(features):
		err := create(tabletsOff)
		if refusedAsWritten(err) && strings.Contains(err.Error(), "enforced") {
			return fmt.Errorf("this ScyllaDB enforces tablets and cannot run lightweight transactions on them: upgrade every node to 2025.4 or later, or set tablets_mode_for_new_keyspaces to enabled: %w", err)
		}
		return err
	}
	err := create("")
	if !refusedAsWritten(err) {
		return err
	}
	// With tablets, a server can insist on as many replicas as there are racks.
	if without := create(tabletsOff); !refusedAsWritten(without) {
		return without
	}
	return fmt.Errorf("ScyllaDB refuses the keyspace both with tablets and without: set --replication-factor to the number of racks in a datacentre, or create the empty keyspace yourself: %w", err)
}

// refusedAsWritten reports whether the server understood a statement and will never run it.
func refusedAsWritten(err error) bool {
	refusal, ok := errors.AsType[gocql.RequestError](err)
	return ok && (refusal.Code() == gocql.ErrCodeInvalid || refusal.Code() == gocql.ErrCodeConfig)
}
