package dashboard_test

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// An import changes what a malformed key is, so this test has a store of its own.
func TestPastedKeyStaysOutOfAddresses(t *testing.T) {
	t.Parallel()
	store := rig.Embedded(t)
	n := store.Start(t)
	s := site{t, n.Client(t), store.MasterKey, n, n}
	const imported = "3f2b8c1e-7d4a-4e9b-a6c5-0d1e2f3a4b5c"
	a := s.master.NewAccount()
	record := obj{"account_id": string(a), "algorithm": "sha256", "digest": fmt.Sprintf("%x", sha256.Sum256([]byte(imported))), "permission": "none"}
	importedID := s.master.Post("/v1/import", obj{"records": []obj{record}}).Want(200).Objects("results")[0].Str("key_id")
	own := s.master.NewKey(a, "full")

	list := s.signIn(own.Secret).get(pagesOf(a)+"/keys").want(200, `role="search" method="post"`)
	for secret, id := range map[string]string{imported: importedID, own.Secret: own.ID} {
		next := list.send(list.path, "q", secret).want(307).header.Get("Location")
		equal(t, "where a pasted key leads", list.send(next, "q", secret).header.Get("Location"), "/keys/"+id)
	}
	equal(t, "where an unknown key is sent", list.send(list.path, "q", rig.UnknownKey()).want(307).header.Get("Location"), "/find")
	stranger := s.signIn(s.master.NewKey(s.master.NewAccount(), "full").Secret)
	theirs := stranger.get(stranger.get("/").header.Get("Location")).want(200)
	for typed, from := range map[string]answer{imported: theirs, imported[:35]: list, "Bearer " + imported: list} {
		if address := from.send(from.path, "q", typed).want(303).header.Get("Location"); strings.Contains(address, imported[:8]) {
			t.Errorf("a secret that no lookup finds is in the address %s", address)
		}
	}
	filtered := list.send(list.path, "q", own.ID, "status", "all").want(303).header.Get("Location")
	list.get(filtered).want(200, `value="`+own.ID+`"`, "/keys/"+own.ID, `value="all" selected`).lacks(importedID)
	s.signIn(own.Secret).get(filtered).want(200, importedID).lacks(`value="` + own.ID)
	accounts := s.signIn(s.masterKey).get("/accounts").want(200, `method="post" action="/accounts"`)
	equal(t, "where a key typed for an account is sent", accounts.send(accounts.path, "q", imported).want(307).header.Get("Location"), "/find")
	equal(t, "where no filter leads", s.signIn(s.masterKey).submit("/master-keys").want(303).header.Get("Location"), "/master-keys")
}
