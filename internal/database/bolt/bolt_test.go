package bolt

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

func open(t *testing.T, dir string) *Store {
	t.Helper()
	s, err := Open(dir, Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func TestConformance(t *testing.T) { storetest.Run(t, open(t, t.TempDir())) }

func TestUsage(t *testing.T) { storetest.RunUsage(storetest.NewFixture(t, open(t, t.TempDir()))) }

func TestOneOwner(t *testing.T) {
	dir := t.TempDir()
	open(t, dir)
	if _, err := Open(dir, Config{}); err == nil || !strings.Contains(err.Error(), "in use by another") {
		t.Errorf("got %v", err)
	}
	if info, err := os.Stat(filepath.Join(dir, "keyhold.db")); err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the file is %v, %v", info, err)
	}
}

func TestNewerFormatIsRefused(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	err := s.db.Update(func(tx *bbolt.Tx) error {
		if got := string(tx.Bucket(metaBucket).Get([]byte("format"))); got != "2" {
			t.Errorf("the recorded format is %q", got)
		}
		return tx.Bucket(metaBucket).Put([]byte("format"), []byte("99"))
	})
	if err != nil || s.Close() != nil {
		t.Fatal(err)
	}
	if _, err := Open(dir, Config{}); err == nil || !strings.Contains(err.Error(), "run a newer keyhold") {
		t.Errorf("got %v", err)
	}
}

func TestRetention(t *testing.T) {
	s := open(t, t.TempDir())
	s.config.Retention = storetest.Retention
	storetest.RunRetention(storetest.NewFixture(t, s))
	f := storetest.NewFixture(t, s)
	storetest.RunRetention(f)
	f.Must(s.Prune(t.Context(), time.Now()))
	f.Must(s.view(func(tx *bbolt.Tx) error {
		f.Same("events and totals in the file", []int{tx.Bucket(eventsBucket).Stats().KeyN, tx.Bucket(accountHoursBucket).Stats().KeyN}, []int{6, 2})
		return nil
	}))
}
