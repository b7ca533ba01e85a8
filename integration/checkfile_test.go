package integration

import (
	"encoding/json"
	"errors"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/uuid"
	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// records are one victim's entries in an embedded store.
type records struct {
	*bbolt.Tx
	id, account, listed, digest []byte
}

func (r records) in(bucket string) *bbolt.Bucket { return r.Bucket([]byte(bucket)) }

func (r records) stamp(bucket string, id []byte, field string) error {
	var record obj
	if err := json.Unmarshal(r.in(bucket).Get(id), &record); err != nil {
		return err
	}
	text, err := json.Marshal(record.Merge(obj{field: time.Now()}))
	return errors.Join(err, r.in(bucket).Put(id, text))
}

var fileDamage = []struct {
	name, state, verdict string
	do                   func(records) error
}{
	{"no listing", "", "valid", func(r records) error { return r.in("keys_by_account").Delete(r.listed) }},
	{"altered listing", "", "valid", func(r records) error { return r.in("keys_by_account").Put(r.listed, []byte("x")) }},
	{"no digest", "", "valid", func(r records) error { return r.in("keys_by_digest").Delete(r.digest) }},
	{"no digest of a revoked key", "revoked", "revoked", func(r records) error { return r.in("keys_by_digest").Delete(r.digest) }},
	{"wrong digest", "", "valid", func(r records) error { return r.in("keys_by_digest").Put(r.digest, make([]byte, 16)) }},
	{"extra digest", "", "valid", func(r records) error { return r.in("keys_by_digest").Put([]byte("stray"), r.id) }},
	{"no name", "", "valid", func(r records) error { return r.in("names").Delete([]byte(string(r.account) + "\x00ci ")) }},
	{"no map entry", "", "valid", func(r records) error { return r.in("permissions").Delete(r.listed) }},
	{"stale map entry", "", "valid", func(r records) error { return r.in("permissions").Put(r.listed, []byte("full")) }},
	{"extra map entry", "revoked", "revoked", func(r records) error { return r.in("permissions").Put(r.listed, []byte("full")) }},
	{"revoked in the record alone", "", "revoked", func(r records) error { return r.stamp("keys", r.id, "revoked_at") }},
	{"lost key", "", "not_found", func(r records) error { return r.in("keys").Delete(r.id) }},
	{"deleted account", "", "revoked", func(r records) error { return r.stamp("accounts", r.account, "deleted_at") }},
}

func TestCheckOnTheEmbeddedStore(t *testing.T) {
	t.Parallel()
	s := rig.Embedded(t)
	n := s.Start(t)
	var victims []victim
	for _, d := range fileDamage {
		victims = append(victims, newVictim(n.Client(t), d.name, d.state, d.verdict))
	}
	n.Stop()
	checksClean(t, s)
	checksClean(t, s, "--repair")

	editFile(t, s, func(tx *bbolt.Tx) (err error) {
		for i, v := range victims {
			id := uuid.MustParse(v.ID)
			err = errors.Join(err, fileDamage[i].do(records{tx, id[:], []byte(v.account), append([]byte(v.account+"\x00"), id[:]...), digest(v.Key)}))
		}
		return err
	})

	findsAndRepairs(t, s, victims)
	n.Restart()
	for _, v := range victims {
		v.isWhole(t, n.Client(t))
	}

	n.Stop()
	id := uuid.MustParse(victims[0].ID)
	editFile(t, s, func(tx *bbolt.Tx) error { return tx.Bucket([]byte("keys")).Put(id[:], []byte("{")) })
	leavesUnreadable(t, s, victims[0])
}

func editFile(t *testing.T, s rig.Store, edit func(*bbolt.Tx) error) {
	t.Helper()
	db, err := bbolt.Open(filepath.Join(s.Dir, "keyhold.db"), 0o600, nil)
	testkit.Check(t, err)
	testkit.Check(t, errors.Join(db.Update(edit), db.Close()))
}
