package integration

import (
	"crypto/sha256"
	"crypto/sha512"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func retrievableKeys(t *testing.T, s rig.Store) {
	v1, v2 := rig.EncryptionKey("v1"), rig.EncryptionKey("v2")
	reveal := func(c rig.Client, k rig.Key) rig.Response { return c.Post(k.Path()+"/reveal", nil) }
	reencrypt := func(keys, says string) {
		t.Helper()
		if r := s.Run(t, "reencrypt", "--encryption-keys", keys); r.Exit != 0 || !strings.Contains(r.Stderr, says) {
			t.Errorf("keyhold reencrypt: %+v; want %q", r, says)
		}
	}

	n := s.Start(t, "--encryption-keys", v1)
	m := n.Client(t)
	a := m.NewAccount()
	admin, k, revoked := m.NewKey(a, "full"), m.NewKey(a, "none", retrievable), m.NewKey(a, "none", retrievable)
	r := reveal(m.As(admin.Secret), k).Want(200).Has(obj{"key": k.Secret})
	equal(t, "Cache-Control", r.Header.Get("Cache-Control"), "no-store")
	has(t, "event", onlyEvent(t, m, k, "key.revealed"), obj{"actor": obj{"type": "key", "key_id": admin.ID}})
	reveal(m, admin).Refused(409, "not_retrievable")
	next := m.Rotate(revoked, obj{"grace": "0s"})
	deleted := m.NewKey(a, "none", retrievable)
	m.Delete(deleted.Path()).Want(200)
	reveal(m, revoked).Refused(409, "key_revoked")
	reveal(m, deleted).Refused(409, "key_revoked")
	n.Stop()

	failed(t, s.Run(t, "serve", "--listen", "127.0.0.1:0", "--encryption-keys", rig.EncryptionKey("v1")), "v1")
	failed(t, s.Run(t, "reencrypt", "--encryption-keys", v2), "2 secrets could not be opened")
	// Four keys were sealed. That two are found shows the others' erasure.
	reencrypt(v2+","+v1, "re-encrypted: 2.")
	reencrypt(v2, "re-encrypted: 0.")

	n = s.Start(t, "--encryption-keys", v2)
	for _, k := range []rig.Key{k, next} {
		reveal(n.Client(t), k).Want(200).Has(obj{"key": k.Secret})
	}
	n.Stop()

	m = s.Start(t).Client(t)
	m.Verdict("valid", k.Secret)
	reveal(m, k).Refused(409, "not_retrievable").Mentions("encryption key")
	if s.Keyspace != "" {
		m.Post(a.Keys(), retrievable.Merge(obj{"permission": "none"})).Refused(400, "invalid_request").Mentions("--encryption-keys")
	}
}

func TestTheEmbeddedStoreMakesItsOwnEncryptionKey(t *testing.T) {
	t.Parallel()
	s := rig.Embedded(t)
	n := s.Start(t)
	k := n.Client(t).NewKey(n.Client(t).NewAccount(), "none", retrievable)
	n.Kill()
	n.Restart()
	n.Client(t).Post(k.Path()+"/reveal", nil).Want(200).Has(obj{"key": k.Secret})
	n.Stop()

	file, err := os.Stat(filepath.Join(s.Dir, "encryption-keys"))
	testkit.Check(t, err)
	equal(t, "mode of the key file", file.Mode(), 0o600)
	body := k.Secret[24:44]
	if found := search(t, s.Dir, list{body, k.ID}); found[body] != "" || found[k.ID] == "" || strings.Contains(n.Log(), body) {
		t.Errorf("found %v; want the key's id in the files, and its secret neither there nor in the log", found)
	}
}

func changingTheHash(t *testing.T, s rig.Store) {
	serve := func(flags ...string) rig.Result {
		return s.Run(t, "serve", append(flags, "--listen", "127.0.0.1:0")...)
	}
	pepper, wrong := rig.Unique()+rig.Unique(), rig.Unique()+rig.Unique()
	failed(t, serve("--hash", "hmac-sha256"), "pepper")
	failed(t, serve("--hash", "md5"), "sha256")

	var keys []rig.Key
	for _, step := range []struct {
		tag   string
		flags list
	}{
		{"1", nil},
		{"2", list{"--hash", "sha512,sha256"}},
		{"3", list{"--hash", "hmac-sha256,sha512", "--pepper", pepper}},
		{"1", list{"--pepper", pepper}},
	} {
		n := s.Start(t, step.flags...)
		m := n.Client(t)
		k := m.NewKey(m.NewAccount(), "none")
		equal(t, "the mark of the lookup hash", strings.Split(k.Secret, "_")[3][:1], step.tag)
		keys = append(keys, k)
		for _, k := range keys {
			m.Verdict("valid", k.Secret)
			m.Post("/v1/keys/lookup", obj{"key": k.Secret}).Want(200).Has(obj{"id": k.ID})
		}
		n.Stop()
	}

	if s.Dir != "" {
		secret := []byte(keys[1].Secret)
		digests := list{fmt.Sprintf("%x", sha512.Sum512(secret)), fmt.Sprintf("%x", sha256.Sum256(secret))}
		equal(t, "digests stored under --hash sha512,sha256", len(search(t, s.Dir, digests)), 2)
	}

	failed(t, serve(), "pepper")
	r := serve("--hash", "hmac-sha256", "--pepper", wrong)
	failed(t, r, "pepper")
	if strings.Contains(r.Stderr, wrong) {
		t.Errorf("the pepper is logged: %s", r.Stderr)
	}
}
