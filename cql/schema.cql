-- name: SelectKeyspace
SELECT replication FROM system_schema.keyspaces WHERE keyspace_name = ?;

-- name: SelectTables
SELECT table_name FROM system_schema.tables WHERE keyspace_name = ?;

-- name: SelectLocalFeatures
-- ScyllaDB only, as are the next two. Every user may read these tables.
SELECT supported_features FROM system.local WHERE key = 'local';

-- name: SelectPeerFeatures
SELECT supported_features FROM system.peers;

-- name: SelectTablets
SELECT initial_tablets FROM system_schema.scylla_keyspaces WHERE keyspace_name = ?;

-- name: CreateKeyspace
-- Filled in with the name, each datacentre's replication factor and, on
-- ScyllaDB, perhaps the option that turns tablets off.
CREATE KEYSPACE IF NOT EXISTS "%s" WITH replication = {'class': 'NetworkTopologyStrategy'%s}%s;

-- name: SelectVersions
SELECT version, oldest_reader FROM schema_version;

-- name: SelectVersion
-- The readiness probe.
SELECT version FROM schema_version WHERE version = 1;

-- name: SelectOldestReader
SELECT oldest_reader FROM schema_version WHERE version = 1;

-- name: InsertVersion
INSERT INTO schema_version (version, oldest_reader) VALUES (?, ?);

-- name: SelectColumn
SELECT column_name FROM system_schema.columns WHERE keyspace_name = ? AND table_name = ? AND column_name = ?;
