package cassandra

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	selectKeyspace = cql.Named("SelectKeyspace")
	selectTables   = cql.Named("SelectTables")
)

const versionTable = "schema_version"

// clusterInfo are what a first look at the cluster shows.
type clusterInfo struct {
	nodes    map[string]int // by datacentre
	scylla   bool
	keyspace bool
	tables   []string
}

// describeCluster looks at the cluster, and completes config from what it finds.
func describeCluster(ctx context.Context, config Config) (Config, clusterInfo, error) {
	found := clusterInfo{nodes: map[string]int{}}
	config, err := config.withDefaults()
	if err != nil {
		return config, found, err
	}

	// The driver shows its hosts to a filter and nowhere else.
	var datacenters sync.Map
	cluster := config.cluster()
	cluster.HostFilter = gocql.HostFilterFunc(func(h *gocql.HostInfo) bool {
		if h.HostID() != "" && h.DataCenter() != "" {
			datacenters.Store(h.HostID(), h.DataCenter())
		}
		return true
	})
	session, err := config.connect(ctx, cluster)
	if err != nil {
		return config, found, err
	}
	defer hangUp(session)
	for _, datacenter := range datacenters.Range {
		found.nodes[datacenter.(string)]++
	}

	names := func(st cql.Statement, keyspace string) (list []string) {
		iter := session.Query(st.Text, keyspace).WithContext(ctx).Iter()
		for name := ""; iter.Scan(&name); {
			list = append(list, name)
		}
		err = cmp.Or(err, iter.Close())
		return list
	}
	found.scylla = slices.Contains(names(selectTables, "system"), "scylla_local")
	var replication map[string]string
	iter := session.Query(selectKeyspace.Text, config.Keyspace).WithContext(ctx).Iter()
	found.keyspace = iter.Scan(&replication)
	err = cmp.Or(err, iter.Close())
	found.tables = names(selectTables, config.Keyspace)
	if err != nil {
		return config, found, fmt.Errorf("reading the database's schema: %w", err)
	}

	known := slices.Sorted(maps.Keys(found.nodes))
	if config.Datacenter == "" && len(known) == 1 {
		config.Datacenter = known[0]
	}
	if found.nodes[config.Datacenter] == 0 {
		err = fmt.Errorf("--datacenter must name the local datacentre, one of: %s", strings.Join(known, ", "))
	} else if found.keyspace && cmp.Or(replication[config.Datacenter], "0") == "0" {
		err = fmt.Errorf("keyspace %s has no replicas in datacentre %s: alter it to use NetworkTopologyStrategy with some there", config.Keyspace, config.Datacenter)
	}
	return config, found, err
}

// foreign reports whether the keyspace is somebody else's.
func (f clusterInfo) foreign() bool {
	return len(f.tables) > 0 && !slices.Contains(f.tables, versionTable)
}

func (f clusterInfo) usable(keyspace string) error {
	switch {
	case f.foreign():
		return fmt.Errorf("keyspace %s holds tables that are not Keyhold's: run `keyhold init` with another --keyspace", keyspace)
	case len(f.tables) == 0:
		return fmt.Errorf("keyspace %s has no Keyhold schema: run `keyhold init` with the same store flags", keyspace)
	}
	return nil
}
