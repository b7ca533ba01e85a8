package integration

import (
	"crypto/sha256"
	"crypto/sha512"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func record(a rig.Account, secret string, more ...obj) obj {
	return obj{"account_id": a, "algorithm": "sha256", "digest": fmt.Sprintf("%x", sha256.Sum256([]byte(secret))), "permission": "full"}.Merge(more...)
}

func bySHA512(secret string) obj {
	return obj{"algorithm": "sha512", "digest": fmt.Sprintf("%x", sha512.Sum512([]byte(secret)))}
}

func importAll(m rig.Client, records ...obj) []obj {
	return m.Post("/v1/import", obj{"records": records}).Want(200).Objects("results")
}

func outcomes(results []obj) string { return strings.Join(rig.Column(results, "result"), " ") }

var saysRevoked = obj{"status": "revoked"}

// Imports change what a malformed key is, so these tests have stores of their own.
func TestImport(t *testing.T) {
	t.Parallel()
	eachOwnStore(t, func(t *testing.T, s rig.Store) {
		m := s.Start(t).Client(t)
		other := m
		if s.Dir == "" {
			other = s.Start(t).Client(t)
		}
		for _, test := range []struct {
			name string
			run  func(t *testing.T, m, other rig.Client)
		}{
			{"a refused key works at once", refusedKeyWorksAtOnce},
			{"state is kept", importKeepsState},
			{"refusals", importRefusals},
			{"races", importsRace},
			{"lifecycle", importedLifecycle},
		} {
			t.Run(test.name, func(t *testing.T) { test.run(t, m.For(t), other.For(t)) })
		}
		if s.Dir == "" {
			if r := s.Run(t, "check"); r.Exit != 0 {
				t.Errorf("check: %+v", r)
			}
		}
	})
}

func refusedKeyWorksAtOnce(t *testing.T, m, other rig.Client) {
	a := m.NewAccount()
	native := m.NewKey(a, "full")
	other.Verdict("valid", native.Secret)
	other.Verdict("malformed", "first")
	dry := m.Post("/v1/import", obj{"records": []obj{record(a, "first")}, "dry_run": true}).Want(200)
	equal(t, "a dry run", outcomes(dry.Objects("results")), "created")
	other.Verdict("malformed", "first")

	importAll(m, record(a, "first"))
	other.Verdict("valid", "first")
	for secret, how := range map[string]obj{"second": nil, "third": bySHA512("third")} {
		other.Verdict("not_found", secret)
		importAll(m, record(a, secret, how))
		other.Verdict("valid", secret)
	}
	for _, secret := range (list{"", strings.Repeat("x", 513), rig.Mistyped(native.Secret)}) {
		other.Verdict("malformed", secret)
	}
}

func importKeepsState(t *testing.T, m, other rig.Client) {
	a, id := rig.Account(rig.Unique()), uuid.NewString()
	records := []obj{
		record(a, "s-disabled", obj{"status": "disabled", "created_at": "2021-01-01T00:00:00Z"}),
		record(a, id, obj{"created_at": "2019-05-01T00:00:00Z", "name": "old", "masked": "ab...yz"}),
		record(a, "s-expired", obj{"status": "expired", "created_at": "2023-01-01T00:00:00Z"}),
		record(a, "s-revoked", obj{"revoked_at": "2022-06-01T00:00:00Z", "created_at": "2022-01-01T00:00:00Z"}),
	}
	made := importAll(m, records...)
	equal(t, "results", outcomes(made), "created created created created")
	for secret, code := range map[string]string{id: "valid", strings.ToUpper(id): "valid", "s-disabled": "disabled", "s-expired": "expired", "s-revoked": "revoked"} {
		other.Verdict(code, secret)
	}
	keys := m.List(a.Keys())
	equal(t, "statuses, newest first", rig.Column(keys, "status"), list{"expired", "revoked", "disabled", "active"})
	has(t, "the oldest", keys[3], obj{"source": "external", "created_at": "2019-05-01T00:00:00Z", "masked": "ab...yz"})

	again := importAll(other, records...)
	equal(t, "again", outcomes(again), "exists exists exists exists")
	equal(t, "ids", rig.Column(again, "key_id"), rig.Column(made, "key_id"))
	equal(t, "events", rig.Column(m.List(a.Events()), "type"), list{"key.created", "key.created", "key.created", "key.created", "account.created"})

	equal(t, "changed records", outcomes(importAll(m, record(a, "s-revoked"), record(a, id, saysRevoked))), "exists exists")
	importAll(m, record(a, "s-revoked", bySHA512("s-revoked")))
	other.Verdict("revoked", "s-revoked")
	other.Verdict("revoked", id)

	m.Patch(a.Path(), obj{"suspended": true}).Want(200)
	equal(t, "twins", outcomes(importAll(m, record(a, "s-twin"), record(a, "s-twin", saysRevoked), record(a, "s-late"))), "exists created created")
	other.Verdict("revoked", "s-twin")
	other.Verdict("suspended", "s-late")
}

func importRefusals(t *testing.T, m, _ rig.Client) {
	a, b, gone := m.NewAccount(), m.NewAccount(), m.NewAccount()
	m.Delete(gone.Path()).Want(200)
	native, master := m.NewKey(b, "full", obj{"name": "taken"}), m.NewMasterKey()
	records := []obj{
		record(a, native.Secret, saysRevoked), record(a, master.Secret, saysRevoked), record(gone, "r-1"), record(b, "r-2", obj{"name": "taken"}),
		record(a, ""), record(a, "r-3", obj{"digest": "abcd"}), record(a, "r-4", obj{"kind": "master"}), record("_", "r-5"),
		record(a, "r-6", obj{"masked": "r-6"}), record(a, "r-7", obj{"created_at": "2999-01-01T00:00:00Z"}),
		record(a, "r-8"), record(b, "r-8"), record(b, native.Secret),
	}
	for _, dryRun := range []bool{true, false} {
		results := m.Post("/v1/import", obj{"records": records, "dry_run": dryRun}).Want(200).Objects("results")
		equal(t, "results", outcomes(results), "conflict conflict conflict conflict invalid invalid invalid invalid invalid invalid created conflict exists")
		equal(t, "fields", rig.Column(results[:10], "field"), list{"digest", "digest", "account_id", "name", "digest", "digest", "kind", "account_id", "masked", "created_at"})
	}
	m.Verdict("valid", native.Secret)
	m.As(master.Secret).Get("/v1/me").Want(200)
	equal(t, "a corrected record", outcomes(importAll(m, record(b, "r-2", obj{"name": "free"}))), "created")
}

func importsRace(t *testing.T, m, other rig.Client) {
	const n = 30
	a, b := rig.Account(rig.Unique()), rig.Account(rig.Unique())
	rig.Concurrently(t, 4, 4, func(i int) {
		var records []obj
		for j := range n {
			records = append(records, record([]rig.Account{a, b}[i/2], fmt.Sprint("race-", j), obj{"name": fmt.Sprint("n", j)}))
		}
		importAll([]rig.Client{m, other}[i%2], records...)
	})
	keys, events := 0, 0
	for _, account := range []rig.Account{a, b} {
		if m.Get(account.Path()).Status == 200 {
			keys, events = keys+len(m.List(account.Keys())), events+len(m.List(account.Events()+"?type=key.created"))
		}
	}
	equal(t, "keys and events", []int{keys, events}, []int{n, n})
}

func importedLifecycle(t *testing.T, m, other rig.Client) {
	a := m.NewAccount()
	gateway := m.Post("/v1/gateways", obj{"type": "self-hosted", "apis": list{"orders"}}).Want(201).Str("id")
	sync := "/v1/gateways/" + gateway + "/sync/api-keys"
	cursor := m.Get(sync).Want(200).Str("cursor")
	made := importAll(m, record(a, "l-bound", obj{"resource": orders, "created_at": "2020-01-01T00:00:00Z"}), record(a, "l-plain"))
	equal(t, "a gateway's news", ids(other.Get(sync+"?cursor="+cursor).Want(200).Objects("data")), list{made[0].Str("key_id")})

	m.As("l-plain").Get(a.Path()).Want(200)
	found := other.Post("/v1/keys/lookup", obj{"key": "l-plain"}).Want(200).Has(obj{"id": made[1].Str("key_id")})
	next := m.Rotate(rig.Key{ID: found.Str("id")}, obj{"grace": "1h"})
	next.Has(obj{"source": "local"})
	other.Verdict("valid", next.Secret)
	other.Verdict("valid", "l-plain")
	m.Post("/v1/keys/revoke", obj{"key": "l-plain"}).Want(200)
	other.Verdict("revoked", "l-plain")

	for secret, by := range map[string]rig.Client{"l-twice": m, "l-again": m.As(next.Secret)} {
		importAll(m, record(a, secret, bySHA512(secret)))
		other.Verdict("valid", secret)
		importAll(m, record(a, secret))
		by.Post("/v1/keys/revoke", obj{"key": secret}).Want(200)
		other.Verdict("revoked", secret)
	}
}

func TestImportUnderTheLongestLifetime(t *testing.T) {
	t.Parallel()
	m := rig.Embedded(t).Start(t, "--max-key-lifetime", "24h").Client(t)
	made := importAll(m, record("acme", "ancient", obj{"created_at": "2015-01-01T00:00:00Z"}))[0]
	has(t, "the result", made, obj{"result": "created", "field": "expires_at"})
	if left := time.Until(m.Verdict("valid", "ancient").Time("expires_at")); left < 23*time.Hour || left > 24*time.Hour {
		t.Errorf("the key has %s left", left)
	}
}
