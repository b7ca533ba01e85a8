package dashboard_test

import (
	"crypto/sha256"
	"fmt"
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
	equal(t, "where a filter leads", list.send(list.path, "q", own.ID, "status", "all").want(303).header.Get("Location"), list.path+"?q="+own.ID+"&status=all")
	accounts := s.signIn(s.masterKey).get("/accounts").want(200, `method="post" action="/accounts"`)
	equal(t, "where a key typed for an account is sent", accounts.send(accounts.path, "q", imported).want(307).header.Get("Location"), "/find")
	equal(t, "where no filter leads", s.signIn(s.masterKey).submit("/master-keys").want(303).header.Get("Location"), "/master-keys")
}
