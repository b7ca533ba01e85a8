package integration

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"
	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestPrivacy(t *testing.T) {
	t.Parallel()
	eachOwnStore(t, func(t *testing.T, s rig.Store) {
		n := s.Start(t, "--allow-private-webhooks")
		t.Run("credits and notes", func(t *testing.T) { creditsAndNotesStayPrivate(t, n.Client(t)) })
		t.Run("erasure", func(t *testing.T) { erasure(t, s, n) })
	})
}

func tells(t *testing.T, where string, v any, want map[string]bool) {
	t.Helper()
	for word, told := range want {
		equal(t, where+" tells "+word, strings.Contains(fmt.Sprint(v), word), told)
	}
}

func creditsAndNotesStayPrivate(t *testing.T, m rig.Client) {
	a := m.NewAccount(obj{"notes": "pays\nlate"})
	manager, owner := m.As(m.NewKey(a, "management").Secret), m.As(m.NewKey(a, "full").Secret)
	readers := map[string]struct {
		rig.Client
		webhooks       string
		credits, notes bool
	}{"management": {manager, webhooksOf(a), false, false}, "full": {owner, webhooksOf(a), true, false}, "master": {m, "/v1/webhooks", true, true}}
	endpoints := map[string]*endpoint{}
	for name, r := range readers {
		endpoints[name] = subscribe(t, r.Client, r.webhooks, nil, "account.*")
	}
	onBehalf := subscribe(t, m, webhooksOf(a), nil, "account.*")

	m.Get(a.Path()).Want(200).Has(obj{"notes": "pays\nlate"})
	m.Patch(a.Path(), obj{"notes": "overdue"}).Want(200).Has(obj{"notes": "overdue"})
	m.Put(a.Credits(), obj{"remaining": 77}).Want(200)
	m.Post(a.Credits()+"/add", obj{"amount": 1, "reference": "invoice-9"}).Want(200)
	m.Delete(a.Credits()).Want(200)
	for name, r := range readers {
		want := map[string]bool{"remaining": r.credits, "invoice-9": r.credits, "notes": r.notes, "overdue": false, "account.credits_added": true}
		tells(t, name+"'s trail", r.List(a.Events()), want)
		tells(t, name+"'s webhook", endpoints[name].await(4), want)
		for _, answer := range []rig.Response{r.Get(a.Path()), r.Patch(a.Path(), obj{"name": name})} {
			tells(t, name+"'s answer", string(answer.Want(200).Body), map[string]bool{"notes": r.notes, "overdue": r.notes})
		}
	}
	tells(t, "the operator's webhook in the account", onBehalf.await(7), map[string]bool{"invoice-9": true, "notes": false})
	owner.Patch(a.Path(), obj{"notes": nil}).Refused(403, "forbidden")
	for _, bad := range []any{strings.Repeat("x", 4097), "a\x00", rig.UnknownKey(), 7} {
		m.Patch(a.Path(), obj{"notes": bad}).Refused(400, "invalid_request").Mentions("notes")
	}
	m.Patch(a.Path(), obj{"notes": nil}).Want(200).Has(obj{"notes": nil})
}

// inscribe makes an account that has word wherever a person can be named.
func inscribe(t *testing.T, n *rig.Node, word string) (rig.Account, rig.Key) {
	m := n.Client(t)
	metadata := obj{"email": word}
	a := m.NewAccount(obj{"name": word, "metadata": metadata, "notes": word})
	k := m.NewKey(a, "full", obj{"name": word + "-1", "display_name": word, "metadata": metadata, "created_by": word, "external_ref": word})
	m.Patch(k.Path(), obj{"name": word + "-2"}).Want(200)
	m.Patch(k.Path(), obj{"resource": obj{"type": "rest-api", "id": "orders"}}).Want(200)
	m.Patch(k.Path(), obj{"name": word + "-3"}).Want(200)
	m.Rotate(k)
	m.Post(webhooksOf(a), quietWebhook.Merge(obj{"url": quietWebhook.Str("url") + "/" + word})).Want(201)
	link := func() string {
		return m.Post(a.Path()+"/portal-links", obj{"permission": "full", "user": word, "metadata": metadata}).Want(201).Str("url")
	}
	link()
	browser := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	opened, err := browser.PostForm(n.URL()+"/portal", url.Values{"link": {link()}})
	testkit.Check(t, err)
	testkit.Check(t, opened.Body.Close())
	equal(t, "opening a link", opened.StatusCode, http.StatusSeeOther)
	return a, k
}

// kept names the embedded store's file, or each table of a keyspace, if a word is anywhere in it.
func kept(t *testing.T, s rig.Store, word string) (places list) {
	t.Helper()
	if s.Dir != "" {
		for _, path := range search(t, s.Dir, list{word}) {
			places = append(places, path)
		}
		return places
	}
	session := tables(t, s)
	names, err := session.Query("SELECT table_name FROM system_schema.tables WHERE keyspace_name = ?", s.Keyspace).Iter().SliceMap()
	testkit.Check(t, err)
	for _, table := range names {
		rows, err := session.Query(fmt.Sprint("SELECT * FROM ", table["table_name"])).Iter().SliceMap()
		testkit.Check(t, err)
		if strings.Contains(fmt.Sprintf("%s", rows), word) {
			places = append(places, fmt.Sprint(table["table_name"]))
		}
	}
	return places
}

func erasure(t *testing.T, s rig.Store, n *rig.Node) {
	m := n.Client(t)
	cli := site{m, list{"--url", n.URL(), "--key", s.MasterKey}}
	a, k := inscribe(t, n, "Lovelace")
	earlier, _ := inscribe(t, n, "Babbage")
	bystander, _ := inscribe(t, n, "Hopper")
	untouched, backup := kept(t, s, "Hopper"), cli.export(t)
	equal(t, "the search finds a name", len(untouched) > 0, true)

	m.As(m.NewKey(a, "full").Secret).Delete(a.Path()+"?erase=true").Refused(403, "forbidden")
	m.Delete(a.Path()+"?erase=yes").Refused(400, "invalid_request")
	m.Delete(earlier.Path() + "?erase=false").Want(200)
	keys := slices.DeleteFunc(m.List("/v1/keys"), func(k obj) bool { return k.Str("account_id") != string(earlier) })
	trail := m.List(earlier.Events())
	tells(t, "a deleted account's trail", trail, map[string]bool{"Babbage": true})
	for range 2 {
		for _, account := range []rig.Account{a, earlier} {
			m.Delete(account.Path() + "?erase=true").Want(200).Has(obj{"id": string(account), "deleted": true, "erased": true})
		}
	}
	cli.run(t, 0, "\n0 imported", "import", backup)
	equal(t, "places with the account's names", kept(t, s, "Lovelace"), nil)
	equal(t, "places with the names of the account deleted earlier", kept(t, s, "Babbage"), nil)
	equal(t, "places with another account's names", kept(t, s, "Hopper"), untouched)
	m.Get(bystander.Path()).Want(200).Has(obj{"notes": "Hopper"})
	m.Verdict("revoked", k.Secret)
	after := m.List(earlier.Events())
	has(t, "the latest event", after[0], obj{"type": "account.erased"})
	for _, column := range (list{"id", "at", "type"}) {
		equal(t, "the events' "+column, rig.Column(after[1:], column), rig.Column(trail, column))
	}
	for _, before := range keys {
		delete(before, "etag")
		m.Get("/v1/keys/" + before.Str("id")).Want(200).Has(before.Merge(obj{"name": nil, "display_name": nil, "metadata": obj{}, "created_by": nil, "external_ref": nil}))
	}

	path, copied := cli.export(t), newSite(t, rig.Embedded(t))
	copied.run(t, 1, "not restored", "import", path) // webhooks, whose secrets it cannot open
	copied.Get(bystander.Path()).Want(200).Has(obj{"notes": "Hopper"})
	equal(t, "erased accounts in a restored store", strings.Count(readFile(t, copied.export(t)), "erased_at"), 2)

	n.Stop()
	checksClean(t, s)
	putNamesBack(t, s, a, k)
	findsAndRepairs(t, s, []victim{{Key: k, name: "an erased key"}})
	if s.Dir == "" {
		equal(t, "places with the account's names after a repair", kept(t, s, "Lovelace"), nil)
	}
}

// putNamesBack leaves what an erasure that was cut short does, or one that no event told of a name.
func putNamesBack(t *testing.T, s rig.Store, a rig.Account, k rig.Key) {
	if s.Dir != "" {
		id := uuid.MustParse(k.ID)
		editFile(t, s, func(tx *bbolt.Tx) error { return records{Tx: tx}.stamp("keys", id[:], "display_name") })
		return
	}
	session := tables(t, s)
	testkit.Check(t, session.Query("INSERT INTO claims (name, owner, at) VALUES (?, ?, 1)", "key "+string(a)+" Lovelace-0 ", k.ID).Exec())
}
