package compat

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/sha512"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// A sample is a store with one of everything. Nothing in it that is read back
// may depend on the date: a key has expired already, or will not for centuries.
type sample struct {
	answers
	store       rig.Store
	began       time.Time
	keys        []sampleKey
	plain       rig.Key
	retrievable rig.Key
	owner       rig.Key
	gatewayKey  string
}

type sampleKey struct {
	about, secret, code string
	demands             obj
}

const (
	acme      rig.Account = "acme"
	metered   rig.Account = "metered"
	suspended rig.Account = "suspended"
	deleted   rig.Account = "deleted"
)

var (
	orders = obj{"type": "rest-api", "id": "orders"}
	topUp  = obj{"amount": 500, "reference": "invoice-1"}
)

func (s *sample) expect(code, about, secret string, demands ...obj) {
	s.keys = append(s.keys, sampleKey{about, secret, code, obj{}.Merge(demands...)})
}

// populate fills a new store through the binary, and leaves no node running on it.
func populate(t *testing.T, store rig.Store, secrets ...string) *sample {
	s := &sample{store: store.Init(t, secrets...), began: time.Now().UTC()}
	s.answers = answers{MasterKey: s.store.MasterKey, Secrets: secrets}
	for _, hash := range []string{"sha256", "sha512,sha256", "hmac-sha256"} {
		node := s.serve(t, s.store, "--hash", hash, "--allow-private-webhooks")
		c := node.Client(t)
		if hash == "sha256" {
			s.addAccounts(c)
			s.addKeys(c)
			s.addRestrictedKeys(c)
			s.addImportedKeys(c)
		}
		s.expect("valid", "hashed with "+hash, c.NewKey(acme, "billing").Secret)
		if hash == "hmac-sha256" {
			s.use(t, c)
		}
		node.Stop()
	}
	return s
}

func (s *sample) addAccounts(c rig.Client) {
	c.NewAccount(obj{"id": acme, "name": "Åcme's", "metadata": obj{"plan": "gold"}, "ratelimit": obj{"limit": 5000, "per": "1m"}})
	c.Post(acme.Path()+"/webhooks", obj{"url": "http://127.0.0.1:1/hook", "events": []string{"key.*"}}).Want(http.StatusCreated)
	s.gatewayKey = c.Post("/v1/gateways", obj{"id": "edge", "type": "self-hosted", "apis": []string{"orders"}}).Want(http.StatusCreated).Str("key")
	for account, code := range map[rig.Account]string{metered: "valid", suspended: "suspended", deleted: "revoked"} {
		s.expect(code, "in account "+string(account), c.NewKey(c.NewAccount(obj{"id": account}), "full").Secret)
	}
	c.Put(metered.Credits(), obj{"remaining": 1000, "refill": obj{"amount": 10, "every": "month"}}).Want(http.StatusOK)
	c.Post(metered.Credits()+"/add", topUp).Want(http.StatusOK)
	c.Patch(suspended.Path(), obj{"suspended": true}).Want(http.StatusOK)
	c.Delete(deleted.Path()).Want(http.StatusOK)
}

func (s *sample) addKeys(c rig.Client) {
	issue := func(code, about string, settings ...obj) rig.Key {
		k := c.NewKey(acme, "full", append(settings, obj{"display_name": about})...)
		s.expect(code, about, k.Secret)
		return k
	}
	s.plain = issue("valid", "plain", obj{"name": "plain"})
	s.owner = issue("valid", "long-lived", obj{"expires_at": "2250-01-01T00:00:00Z"})
	s.retrievable = issue("valid", "retrievable", obj{"retrievable": true})
	issue("expired", "expired", obj{"expires_in": "2s"})
	c.Patch(issue("valid", "changed").Path(), obj{"permission": "none", "scopes": []string{"added"}}).Want(http.StatusOK)
	c.Patch(issue("disabled", "disabled").Path(), obj{"enabled": false}).Want(http.StatusOK)
	c.Delete(issue("revoked", "revoked").Path()).Want(http.StatusOK)
	s.expect("valid", "successor", c.Rotate(issue("revoked", "rotated at once"), obj{"grace": "0s"}).Secret)
	s.expect("valid", "successor", c.Rotate(issue("expired", "rotated with a grace"), obj{"grace": "1s"}).Secret)
	s.expect("not_found", "never issued", rig.UnknownKey())
}

func (s *sample) addRestrictedKeys(c rig.Client) {
	k := c.NewKey(acme, "management", obj{
		"scopes": []string{"orders:read"}, "resource": orders, "operations": []string{"GET /orders/{id}"},
		"allowed_ips": []string{"192.0.2.0/24", "2001:db8::/32"}, "ratelimit": obj{"limit": 100, "per": "1m", "burst": 150},
		"metadata": obj{"team": "shop"}, "created_by": "someone", "external_ref": "ref-1",
	})
	within := obj{"scopes": []string{"orders:read"}, "resource": orders, "operation": "GET /orders/7", "ip": "192.0.2.1"}
	s.expect("valid", "restricted", k.Secret, within)
	s.expect("ip_not_allowed", "from elsewhere", k.Secret, within, obj{"ip": "198.51.100.1"})
	s.expect("forbidden", "another operation", k.Secret, within, obj{"operation": "DELETE /orders/7"})
	s.expect("forbidden", "another scope", k.Secret, within, obj{"scopes": []string{"orders:write"}})

	kind := obj{"kind": "publishable", "environment": "test"}
	k = c.NewKey(acme, "none", kind)
	s.expect("valid", "publishable", k.Secret, kind)
	s.expect("wrong_environment", "a test key", k.Secret, obj{"kind": "publishable"})
}

func (s *sample) addImportedKeys(c rig.Client) {
	active, revoked := "old-"+rand.Text(), "old-"+rand.Text()
	record := obj{"account_id": acme, "permission": "full", "created_at": "2020-02-03T04:05:06Z"}
	c.Post("/v1/import", obj{"records": []obj{
		record.Merge(obj{"algorithm": "sha256", "digest": fmt.Sprintf("%x", sha256.Sum256([]byte(active)))}),
		record.Merge(obj{"algorithm": "sha512", "digest": fmt.Sprintf("%x", sha512.Sum512([]byte(revoked))), "status": "revoked"}),
	}}).Want(http.StatusOK)
	s.expect("valid", "imported", active)
	s.expect("revoked", "imported as revoked", revoked)
}

// use waits for the short-lived keys to end, and leaves usage and spent credits behind.
func (s *sample) use(t *testing.T, c rig.Client) {
	for _, k := range s.keys {
		rig.Eventually(t, fmt.Sprintf("the key %q is %s", k.about, k.code), func() bool {
			return c.Verify(k.secret, k.demands).Str("code") == k.code
		})
	}
}
