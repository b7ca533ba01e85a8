package compat

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

func connect(t *testing.T, keyspace string) *gocql.Session {
	t.Helper()
	cluster := gocql.NewCluster(testdb.Shared(t)...)
	cluster.Keyspace, cluster.Timeout = keyspace, time.Minute
	session, err := cluster.CreateSession()
	testkit.Check(t, err)
	t.Cleanup(session.Close)
	return session
}

// loadKeyspace creates a keyspace and runs files of CQL in it.
func loadKeyspace(t *testing.T, name string, files ...string) {
	t.Helper()
	admin := connect(t, "")
	create := "CREATE KEYSPACE " + name + " WITH replication = {'class': 'NetworkTopologyStrategy', 'replication_factor': 1}"
	if admin.Query("SELECT key FROM system.scylla_local").Exec() == nil {
		create += " AND tablets = {'enabled': false}"
	}
	testkit.Check(t, admin.Query(create).Exec())
	session := connect(t, name)
	for _, file := range files {
		for statement := range strings.SplitSeq(strings.TrimSpace(string(readFile(t, file))), ";\n") {
			if err := session.Query(statement).Exec(); err != nil {
				t.Fatalf("%s: %v", statement, err)
			}
		}
	}
}

// dumpKeyspace renders every live cell as CQL, with the timestamp that decides
// its conflicts and without its TTL. It leaves out the tables in which every
// row expires. It needs Apache Cassandra 5, for the timestamps within a map.
func dumpKeyspace(t *testing.T, name string) []byte {
	t.Helper()
	session := connect(t, name)
	query := func(statement string, args ...any) []map[string]any {
		rows, err := session.Query(statement, args...).Iter().SliceMap()
		testkit.Check(t, err)
		return rows
	}
	var statements []string
	for _, about := range query("SELECT table_name, default_time_to_live FROM system_schema.tables WHERE keyspace_name = ?", name) {
		if about["default_time_to_live"] != 0 {
			continue
		}
		tab := table{name: about["table_name"].(string)}
		var selectors []string
		for _, c := range query("SELECT column_name, kind FROM system_schema.columns WHERE keyspace_name = ? AND table_name = ?", name, tab.name) {
			column := c["column_name"].(string)
			selectors = append(selectors, column)
			if c["kind"] == "partition_key" || c["kind"] == "clustering" {
				tab.key = append(tab.key, column)
			} else {
				tab.cells = append(tab.cells, column)
				selectors = append(selectors, fmt.Sprintf("WRITETIME(%[1]s) AS written_%[1]s", column))
			}
		}
		for _, found := range query("SELECT JSON " + strings.Join(selectors, ", ") + " FROM " + tab.name) {
			var r row
			testkit.Check(t, json.Unmarshal([]byte(found["[json]"].(string)), &r))
			statements = append(statements, tab.writes(t, r)...)
		}
	}
	return []byte(strings.Join(statements, ";\n") + ";\n")
}

type table struct {
	name       string
	key, cells []string
}

type row map[string]json.RawMessage

// writes gives the statements that make a row again, one for each of its timestamps.
func (tab table) writes(t *testing.T, r row) (statements []string) {
	key := row{}
	for _, column := range tab.key {
		key[column] = r[column]
	}
	byTime := map[string]row{}
	for _, column := range tab.cells {
		switch written := string(r["written_"+column]); {
		case written == "null":
		case strings.HasPrefix(written, "["):
			statements = append(statements, tab.entryWrites(t, r, column)...)
		default:
			if byTime[written] == nil {
				byTime[written] = maps.Clone(key)
			}
			byTime[written][column] = r[column]
		}
	}
	if len(byTime) == 0 {
		// CQL does not tell when a row without cells was written. Any later delete must win.
		byTime["1"] = key
	}
	for _, written := range slices.Sorted(maps.Keys(byTime)) {
		cells, err := json.Marshal(byTime[written])
		testkit.Check(t, err)
		statements = append(statements, fmt.Sprintf("INSERT INTO %s JSON %s DEFAULT UNSET USING TIMESTAMP %s", tab.name, quote(string(cells)), written))
	}
	return statements
}

// entryWrites does the same for a map<uuid, text>, whose entries each have a timestamp.
func (tab table) entryWrites(t *testing.T, r row, column string) (statements []string) {
	var written []int64
	testkit.Check(t, json.Unmarshal(r["written_"+column], &written))
	var where []string
	for _, part := range tab.key {
		where = append(where, fmt.Sprintf("%s = fromJson(%s)", part, quote(string(r[part]))))
	}
	// The timestamps are in the order of the entries, which a Go map would lose.
	entries := json.NewDecoder(strings.NewReader(string(r[column])))
	next := func() string {
		token, err := entries.Token()
		testkit.Check(t, err)
		return fmt.Sprint(token)
	}
	next()
	for _, at := range written {
		statements = append(statements, fmt.Sprintf("UPDATE %s USING TIMESTAMP %d SET %s[%s] = %s WHERE %s",
			tab.name, at, column, next(), quote(next()), strings.Join(where, " AND ")))
	}
	return statements
}

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
