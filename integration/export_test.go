package integration

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// site is a node with the master key that its store began with.
type site struct {
	rig.Client
	flags list
}

func newSite(t *testing.T, s rig.Store, flags ...string) site {
	n := s.Start(t, append(flags, "--no-webhook-delivery")...)
	return site{n.Client(t), list{"--url", n.URL(), "--key", s.MasterKey}}
}

func (s site) run(t *testing.T, exit int, says string, args ...string) {
	t.Helper()
	if r := rig.Run(t, slices.Concat(args, s.flags)...); r.Exit != exit || !strings.Contains("\n"+r.Stdout+"\n"+r.Stderr, says) {
		t.Fatalf("%s: got %+v, want exit %d and %q", args[0], r, exit, says)
	}
}

func (s site) export(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "export.jsonl")
	s.run(t, 0, "", "export", "--output", path)
	return path
}

var peppered = list{"--hash", "hmac-sha256,sha256", "--pepper", "a pepper that is long enough"}

// furnish makes a record in every state, and returns the keys' secrets.
func furnish(m rig.Client) (secrets list) {
	a, frozen, gone := m.NewAccount(obj{"id": "a", "name": "A & B", "metadata": obj{"plan": "<gold>"}}), m.NewAccount(obj{"id": "frozen"}), m.NewAccount(obj{"id": "gone"})
	keys := []rig.Key{
		m.NewKey(a, "full", retrievable, obj{"name": "main", "scopes": list{"orders:*"}, "expires_in": "90d", "metadata": obj{"n": 1}}),
		m.NewKey(a, "none", obj{"name": "rotated", "resource": orders, "operations": list{"GET /orders/{id}"}}),
		m.NewKey(a, "none", obj{"allowed_ips": list{"203.0.113.0/24"}, "ratelimit": obj{"limit": 5, "per": "1m"}}),
		m.NewKey(a, "none"), m.NewKey(a, "none"), m.NewKey(a, "none"), m.NewKey(a, "none", obj{"kind": "publishable", "environment": "test"}),
		m.NewKey(frozen, "full"), m.NewKey(gone, "full"), m.NewMasterKey(obj{"name": "second"}),
	}
	keys = append(keys, m.Rotate(keys[1]))
	m.Delete(keys[3].Path()).Want(200)
	m.Patch(keys[4].Path(), obj{"enabled": false}).Want(200)
	m.As(keys[0].Secret).Patch(keys[5].Path(), obj{"enabled": false}).Want(200)
	m.Patch(frozen.Path(), obj{"suspended": true}).Want(200)
	m.Delete(gone.Path()).Want(200)
	m.Put(a.Credits(), obj{"remaining": 100}).Want(200)
	for _, reference := range (list{"first", "second"}) {
		m.Post(a.Credits()+"/add", obj{"amount": 10, "reference": reference}).Want(200)
	}
	keys = append(keys, subscriber(m))
	importAll(m, record(a, "foreign", bySHA512("foreign"), obj{"created_at": "2020-01-01T00:00:00Z"}))
	m.Post(a.Path()+"/webhooks", quietWebhook).Want(201)
	secrets = list{"foreign"}
	for _, id := range (list{"edge", "retired"}) {
		secrets = append(secrets, m.Post("/v1/gateways", obj{"id": id, "type": "self-hosted", "apis": list{"orders"}}).Want(201).Str("key"))
	}
	m.Delete("/v1/gateways/retired").Want(200)
	for _, k := range keys {
		secrets = append(secrets, k.Secret)
	}
	return secrets
}

// subscriber makes a key that has a role, and has spent some of its budget and of its plan's allowance.
func subscriber(m rig.Client) rig.Key {
	limits := func(name string) obj { return obj{"limits": []obj{slowLimit(name, "tokens", 10)}} }
	newPlan(m, limits("plan"), obj{"id": "pro", "name": "Pro", "scopes": list{"orders:*"}, "max_keys": 5, "metadata": obj{"n": 1}, "allowance": monthly(100)})
	newPlan(m, obj{"id": "closed", "scopes": list{}})
	m.Delete("/v1/plans/" + newPlan(m)).Want(200)
	a := m.NewAccount(limits("account"), obj{"id": "paying", "plan": "pro", "low_credits": 0})
	k := m.NewKey(a, "none", limits("key"), obj{"roles": list{newRole(m, "orders:read", "users:read")}, "budget": obj{"amount": 50}})
	m.Verdict("valid", k.Secret, costing(30))
	return k
}

func listings(m rig.Client) map[string][]obj {
	all := map[string][]obj{"credits": {m.Get("/v1/accounts/a/credits").Want(200).JSON}, "account": {m.Get("/v1/accounts/a").Want(200).JSON}}
	for _, path := range (list{"/v1/accounts/a/keys", "/v1/accounts/frozen/keys", "/v1/accounts/a/webhooks", "/v1/gateways", "/v1/accounts", "/v1/plans", "/v1/roles", "/v1/accounts/paying/keys"}) {
		all[path] = m.List(path)
	}
	slices.SortFunc(all["/v1/accounts"], func(a, b obj) int { return strings.Compare(a.Str("id"), b.Str("id")) })
	for _, offer := range slices.Concat(all["/v1/plans"], all["/v1/roles"]) {
		delete(offer, "updated_at") // it orders the writes, and so is the time of the restore
	}
	all["left"] = []obj{m.Get("/v1/accounts/paying/credits").Want(200).JSON, m.Get("/v1/keys/" + all["/v1/accounts/paying/keys"][0].Str("id") + "/budget").Want(200).JSON}
	all["synced"] = m.Get("/v1/gateways/edge/sync/api-keys").Want(200).Objects("data")
	return all
}

func verdicts(m rig.Client, secrets list) (all []any) {
	for _, secret := range secrets {
		all = append(all, m.Verify(secret, obj{"cost": 0}).JSON, m.As(secret).Get("/v1/me").Status)
	}
	return all
}

func TestExportToCassandraAndBack(t *testing.T) {
	t.Parallel()
	flags := append(list{"--encryption-keys", rig.EncryptionKey("v1")}, peppered...)
	origin, cluster := rig.Embedded(t), rig.Keyspace(testdb.Shared(t), testdb.Keyspace(t)).Init(t)
	node := origin.Start(t, append(flags, "--no-webhook-delivery")...)
	secrets := furnish(node.Client(t))
	wantVerdicts := verdicts(node.Client(t), secrets)
	node.Stop() // which writes down the last uses

	first := newSite(t, origin, flags...)
	wantListings, path := listings(first.Client), first.export(t)
	equal(t, "what is left", []int{wantListings["left"][0].Object("allowance").Int("remaining"), wantListings["left"][1].Object("budget").Int("remaining")}, []int{70, 20})
	for _, secret := range append(secrets[1:len(secrets):len(secrets)], peppered[3], "whsec_") {
		if strings.Contains(readFile(t, path), secret) {
			t.Error("the export holds a secret")
		}
	}
	equal(t, "audit", len(first.List("/v1/events?type=export.started")), 1)

	sites := []site{newSite(t, cluster, flags...), newSite(t, rig.Embedded(t), flags...)}
	for _, s := range sites {
		s.run(t, 0, " 0 already there, 0 refused", "import", "--dry-run", path)
		s.run(t, 0, " 0 already there, 0 refused", "import", path)
		s.run(t, 0, "\n0 imported", "import", path)
		equal(t, "listings", listings(s.Client), wantListings)
		path = s.export(t)
	}
	for _, s := range sites {
		equal(t, "verdicts", verdicts(s.Client, secrets), wantVerdicts)
		main := s.Post("/v1/keys/lookup", obj{"key": secrets[3]}).Want(200).Str("id")
		s.Post("/v1/keys/"+main+"/reveal", nil).Want(200).Has(obj{"key": secrets[3]})
		s.Post("/v1/accounts", obj{"id": "gone"}).Refused(409, "account_exists")
		s.Post("/v1/accounts/a/credits/add", obj{"amount": 10, "reference": "first"}).Want(200).Has(obj{"remaining": 120})

		s.Delete("/v1/keys/" + main).Want(200)
		s.Delete("/v1/webhooks/" + wantListings["/v1/accounts/a/webhooks"][0].Str("id")).Want(200)
		s.run(t, 0, " 0 refused", "import", path)
		s.Verdict("revoked", secrets[3])
		equal(t, "webhooks after a deletion and a restore", s.List("/v1/accounts/a/webhooks"), nil)
	}
	if r := cluster.Run(t, "check"); r.Exit != 0 {
		t.Errorf("check: %+v", r)
	}
}

func TestRestoreRefuses(t *testing.T) {
	t.Parallel()
	from := newSite(t, rig.Embedded(t), peppered...)
	secrets := furnish(from.Client)
	path := from.export(t)
	whole := readFile(t, path)
	edited := func(text string) string {
		path := filepath.Join(t.TempDir(), "edited")
		testkit.Check(t, os.WriteFile(path, []byte(text), 0o600))
		return path
	}
	newSite(t, rig.Embedded(t)).run(t, 1, "the same --pepper", "import", path)

	to := newSite(t, rig.Embedded(t), peppered...)
	to.run(t, 1, "cut off", "import", edited(whole[:strings.LastIndex(whole, `{"end"`)]))
	equal(t, "accounts from a cut-off file", to.List("/v1/accounts"), nil)
	to.run(t, 1, "invalid: permission", "import", edited(strings.ReplaceAll(whole, `"permission":"none"`, `"permission":"all"`)))
	to.run(t, 1, "for want of its signing secret", "import", path)
	to.Verdict("valid", secrets[3])
}

func TestRestoreOfTextThatJSONEscapes(t *testing.T) {
	t.Parallel()
	from, to := newSite(t, rig.Embedded(t)), newSite(t, rig.Embedded(t))
	a := from.NewAccount(obj{"id": "a"})
	for i := range 200 {
		from.NewKey(a, "none", obj{"metadata": obj{"n": i, "query": strings.Repeat("&", 1000)}})
	}
	to.run(t, 0, " 0 refused", "import", from.export(t))
	equal(t, "keys", to.List(a.Path()+"/keys"), from.List(a.Path()+"/keys"))
}

func TestRestoreSaysWhatItLeavesLaxer(t *testing.T) {
	t.Parallel()
	from, to := newSite(t, rig.Embedded(t)), newSite(t, rig.Embedded(t))
	a := from.NewAccount(obj{"id": "a"})
	k := from.NewKey(a, "none")
	to.run(t, 0, " 0 refused", "import", from.export(t))
	from.Patch(k.Path(), obj{"enabled": false}).Want(200)
	to.run(t, 0, "note: the key stays active", "import", from.export(t))

	from.Put(a.Credits(), obj{"remaining": 1}).Want(200)
	to.run(t, 1, "conflict: credits", "import", from.export(t))
	from.Patch(a.Path(), obj{"suspended": true}).Want(200)
	to.run(t, 1, "conflict: suspended", "import", "--dry-run", from.export(t))
	to.Verdict("valid", k.Secret)
}
