package compat

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// eachRelease runs test on every directory of released data.
func eachRelease(t *testing.T, test func(t *testing.T, dir string)) {
	t.Parallel()
	dirs, err := filepath.Glob(rig.Path(t, "compat/testdata/v*"))
	if len(dirs) == 0 {
		t.Fatalf("found no released data: %v", err)
	}
	for _, dir := range dirs {
		t.Run(filepath.Base(dir), func(t *testing.T) { t.Parallel(); test(t, dir) })
	}
}

func TestReleasedMigrationsAreUnchanged(t *testing.T) {
	eachRelease(t, func(t *testing.T, dir string) {
		for line := range strings.SplitSeq(strings.TrimSpace(string(readFile(t, dir+"/migrations.sha256"))), "\n") {
			want, name, _ := strings.Cut(line, "  ")
			if fmt.Sprintf("%x", sha256.Sum256(readFile(t, rig.Path(t, name)))) != want {
				t.Errorf("%s is released and has changed; add a migration instead", name)
			}
		}
	})
}

func TestEmbeddedStoreOpens(t *testing.T) {
	eachRelease(t, func(t *testing.T, dir string) {
		zipped, err := gzip.NewReader(bytes.NewReader(readFile(t, dir+"/embedded/keyhold.db.gz")))
		testkit.Check(t, err)
		db, err := io.ReadAll(zipped)
		testkit.Check(t, err)
		s := rig.Directory(t.TempDir())
		writeFile(t, s.Dir+"/keyhold.db", db)
		writeFile(t, s.Dir+"/encryption-keys", readFile(t, dir+"/embedded/encryption-keys"))
		upgradeAndReplay(t, s, readAnswers(t, dir+"/embedded/answers.json"))
	})
}

func TestCassandraDataOpens(t *testing.T) {
	eachRelease(t, func(t *testing.T, dir string) {
		s := rig.Keyspace(testdb.Shared(t), testdb.Keyspace(t))
		loadKeyspace(t, s.Keyspace, dir+"/cassandra/schema.cql", dir+"/cassandra/rows.cql")
		upgradeAndReplay(t, s, readAnswers(t, dir+"/cassandra/answers.json"))
	})
}

func upgradeAndReplay(t *testing.T, s rig.Store, a answers) {
	if succeed(t, s.Run(t, "init", a.Secrets...)).Stdout != "" {
		t.Fatal("init took the store for a new one")
	}
	succeed(t, s.Run(t, "check"))
	s.MasterKey = a.MasterKey
	master := a.serve(t, s).Client(t)
	for _, e := range a.Exchanges {
		var ignore []string
		if e.Path == "/v1/master-keys" {
			ignore = []string{"last_used_at"} // these very calls move it
		}
		e.replay(t, master, ignore...)
	}
}

// The export is of the Cassandra data set, so the same answers hold.
func TestExportRestores(t *testing.T) {
	eachRelease(t, func(t *testing.T, dir string) {
		a := readAnswers(t, dir+"/cassandra/answers.json")
		s := rig.Directory(t.TempDir()).Init(t, a.Secrets...)
		node := a.serve(t, s, "--allow-private-webhooks")
		succeed(t, rig.Run(t, "import", dir+"/export.jsonl", "--url", node.URL(), "--key", s.MasterKey))
		for _, e := range a.Exchanges {
			if !e.StoreOnly {
				e.replay(t, node.Client(t), "last_used_at")
			}
		}
	})
}
