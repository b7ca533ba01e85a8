package compat

import (
	"bytes"
	"compress/gzip"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

var (
	release = flag.String("write", "", "write testdata/`vN` with this version")
	force   = flag.Bool("force", false, "let -write replace a directory")
)

func TestWriteData(t *testing.T) {
	if *release == "" {
		t.Skip("this is the program behind `make compat-data`")
	}
	if !regexp.MustCompile(`^v[0-9][0-9.]*$`).MatchString(*release) {
		t.Fatal("name the directory like v2 or v1.3")
	}
	target := filepath.Join("testdata", *release)
	if _, err := os.Stat(target); err == nil && !*force {
		t.Fatalf("%s exists, and released data must stay as it is; if it is not released yet, add FORCE=1", target)
	}
	dir := t.TempDir()
	writeEmbedded(t, dir)
	writeCassandra(t, dir)
	writeSchema(t, dir)
	if !t.Failed() {
		testkit.Check(t, os.RemoveAll(target))
		testkit.Check(t, os.CopyFS(target, os.DirFS(dir)))
	}
}

func writeEmbedded(t *testing.T, dir string) {
	dir += "/embedded"
	testkit.Check(t, os.Mkdir(dir, 0o700))
	s := rig.Directory(t.TempDir())
	sample := populate(t, s, "--pepper", rand.Text()+rand.Text())

	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, err := w.Write(readFile(t, s.Dir+"/keyhold.db"))
	testkit.Check(t, err)
	testkit.Check(t, w.Close())
	writeFile(t, dir+"/keyhold.db.gz", zipped.Bytes())
	writeFile(t, dir+"/encryption-keys", readFile(t, s.Dir+"/encryption-keys"))
	writeAnswers(t, dir, sample.interview(sample.serve(t, sample.store).Client(t)))
}

func writeCassandra(t *testing.T, dir string) {
	testkit.Check(t, os.Mkdir(dir+"/cassandra", 0o700))
	s := rig.Keyspace(testdb.Shared(t), testdb.Keyspace(t))
	sample := populate(t, s, "--pepper", rand.Text()+rand.Text(), "--encryption-keys", rig.EncryptionKey("sample"))

	// The export leaves an event, so it comes before the dump.
	node := sample.serve(t, sample.store)
	writeFile(t, dir+"/export.jsonl", []byte(succeed(t, rig.Run(t, "export", "--url", node.URL(), "--key", sample.MasterKey)).Stdout))
	writeFile(t, dir+"/cassandra/rows.cql", dumpKeyspace(t, s.Keyspace))
	writeAnswers(t, dir+"/cassandra", sample.interview(node.Client(t)))
}

func writeSchema(t *testing.T, dir string) {
	migrations, err := filepath.Glob(rig.Path(t, "schema/*.cql"))
	testkit.Check(t, err)
	comment := regexp.MustCompile(`(?m)^\s*--.*\n`)
	var schema, sums []byte
	for _, path := range migrations {
		text := readFile(t, path)
		schema = append(schema, comment.ReplaceAll(text, nil)...)
		sums = fmt.Appendf(sums, "%x  schema/%s\n", sha256.Sum256(text), filepath.Base(path))
	}
	writeFile(t, dir+"/cassandra/schema.cql", schema)
	writeFile(t, dir+"/migrations.sha256", sums)
}

func writeAnswers(t *testing.T, dir string, a answers) {
	text, err := json.MarshalIndent(a, "", "\t")
	testkit.Check(t, err)
	writeFile(t, dir+"/answers.json", append(text, '\n'))
}
