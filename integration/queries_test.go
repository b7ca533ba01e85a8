package integration

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

var (
	// A node polls the change feed and the database's clock, looks for usage to roll up, scans the keys, and its driver reads system tables.
	background = regexp.MustCompile(`(?is)^\s*SELECT\b.*\bFROM\s+((\w+\.)?changes\b|usage_marks\b|system|api_keys (WHERE token|LIMIT))|^\s*USE\b`)
	keyRead    = regexp.MustCompile(`(?is)^\s*SELECT\b.*\bFROM\s+(\w+\.)?api_keys\s+WHERE\s+key_hash\s*=\s*\?\s*;?\s*$`)
	read       = regexp.MustCompile(`(?is)^\s*SELECT\b`)
	// Counts and times of last use are written on a timer, whatever a test does meanwhile.
	usageWrite = regexp.MustCompile(`(?is)^\s*(INSERT INTO|DELETE FROM) usage_\w+\b|^\s*UPDATE keys_by_account USING TIMESTAMP \? SET last_used_at = \? WHERE\b`)
	// A claim on a name is conditional, and so cannot be part of a batch.
	readOrClaim = regexp.MustCompile(`(?is)^\s*SELECT\b|\bIF\b`)
)

// watched is a node whose statements to the shared keyspace can be seen.
type watched struct {
	rig.Client
	proxy *testdb.Proxy
}

func watch(t *testing.T, flags ...string) watched {
	t.Helper()
	// Other tests have webhooks in the keyspace, whose sending could fall to this node.
	flags = append(flags, "--no-webhook-delivery")
	proxy := testdb.NewProxy(t, testdb.Shared(t)[0])
	return watched{rig.Cassandra(t).Through(proxy.Addr()).Start(t, flags...).Client(t), proxy}
}

// cost returns the requests that reached the database on account of do.
func (w watched) cost(do func()) []testdb.Request {
	w.proxy.Reset()
	do()
	return slices.DeleteFunc(w.proxy.Requests(), func(r testdb.Request) bool {
		return r.Op != "BATCH" && background.MatchString(r.Statements[0]) || flushesUsage(r)
	})
}

func flushesUsage(r testdb.Request) bool {
	return r.BatchType == "UNLOGGED" && !slices.ContainsFunc(r.Statements, func(s string) bool { return !usageWrite.MatchString(s) })
}

func oneKeyRead(t *testing.T, what string, got []testdb.Request) {
	t.Helper()
	if len(got) != 1 || got[0].Op != "EXECUTE" || got[0].Consistency != "LOCAL_QUORUM" || !keyRead.MatchString(got[0].Statements[0]) {
		t.Errorf("%s cost %+v; want one prepared read of api_keys by key_hash at LOCAL_QUORUM", what, got)
	}
}

func TestAnUncachedVerificationIsOneRead(t *testing.T) {
	t.Parallel()
	w := watch(t, "--cache-ttl", "0")
	k := w.NewKey(w.NewAccount(), "full")
	for range 3 {
		oneKeyRead(t, "/v1/verify", w.cost(func() { w.Verdict("valid", k.Secret) }))
	}
	oneKeyRead(t, "/v1/auth", w.cost(func() { w.As(k.Secret).Get("/v1/auth/default").Want(200) }))
	limited := w.NewKey(w.NewAccount(perYear(5)), "none", perYear(5), obj{"resource": orders})
	for _, k := range []rig.Key{limited, w.Rotate(limited)} {
		oneKeyRead(t, "a rotated, limited key", w.cost(func() { w.Verdict("valid", k.Secret, obj{"resource": orders}) }))
	}
	oneKeyRead(t, "an unknown key", w.cost(func() { w.Verdict("not_found", rig.UnknownKey()) }))
	equal(t, "cost of a bad checksum", w.cost(func() { w.Verdict("malformed", rig.Mistyped(k.Secret)) }), nil)
}

func TestACachedVerificationIsNoRead(t *testing.T) {
	t.Parallel()
	w := watch(t, "--cache-ttl", "10m") // with no scan, which might come upon the key first
	k := w.NewKey(w.NewAccount(), "full")
	verify := func() { w.Verdict("valid", k.Secret) }
	oneKeyRead(t, "the first verification", w.cost(verify))
	w.warm(t, k)
	equal(t, "cost of 50 more", w.cost(func() { rig.Concurrently(t, 50, 5, func(int) { verify() }) }), nil)
}

// warm returns once the node answers for all of keys without a read. That can
// take a few seconds: a key is read several times after a change.
func (w watched) warm(t *testing.T, keys ...rig.Key) {
	t.Helper()
	quiet := 0
	rig.Eventually(t, "the keys stay cached", func() bool {
		quiet++
		if len(w.cost(func() { rig.Concurrently(t, len(keys), 8, func(i int) { w.Verdict("valid", keys[i].Secret) }) })) > 0 {
			quiet = 0
		}
		return quiet == 5
	})
}

// It runs alone: a slow write is rightly followed by a second change row.
func TestEachChangeIsOneLoggedBatch(t *testing.T) {
	w := watch(t)
	a := w.NewAccount()
	var k rig.Key
	for _, change := range []struct {
		name   string
		do     func()
		tables list
	}{
		{"add", func() { k = w.NewKey(a, "none", obj{"name": "ci"}) }, list{"api_keys", "accounts", `\w*events\w*`}},
		{"update", func() { w.Patch(k.Path(), obj{"permission": "billing"}).Want(200) }, list{"api_keys", "accounts", `\w*events\w*`, "changes"}},
		{"revoke", func() { w.Delete(k.Path()).Want(200) }, list{"api_keys", "accounts", `\w*events\w*`, "changes"}},
	} {
		writes := slices.DeleteFunc(w.cost(change.do), func(r testdb.Request) bool {
			return r.Op != "BATCH" && readOrClaim.MatchString(r.Statements[0]) || len(r.Statements) == 1 && strings.HasPrefix(r.Statements[0], "UPDATE claims SET ended")
		})
		if len(writes) != 1 || writes[0].BatchType != "LOGGED" {
			t.Fatalf("%s wrote %+v; want one logged batch", change.name, writes)
		}
		for _, table := range change.tables {
			writesTo := regexp.MustCompile(`(?i)\b(INTO|UPDATE|FROM)\s+(\w+\.)?` + table + `\b`)
			if !slices.ContainsFunc(writes[0].Statements, writesTo.MatchString) {
				t.Errorf("the batch of %s does not write to %s: %q", change.name, table, writes[0].Statements)
			}
		}
	}
}

func TestRevocationReachesAnotherNodesCache(t *testing.T) {
	t.Parallel()
	first, second := rig.Cassandra(t).Start(t).Client(t), watch(t)
	keys := newKeys(t, first, first.NewAccount(), 200)
	second.warm(t, keys...)
	rig.Concurrently(t, len(keys), 20, func(i int) {
		first.Delete(keys[i].Path()).Want(200)
		second.Verdict("revoked", keys[i].Secret)
	})
}

func TestOtherChangesReachAnotherNodesCache(t *testing.T) {
	t.Parallel()
	first, second := rig.Cassandra(t).Start(t).Client(t), watch(t)
	changes := []struct {
		code string
		do   func(rig.Account, rig.Key) rig.Response
	}{
		{"disabled", func(_ rig.Account, k rig.Key) rig.Response { return first.Patch(k.Path(), obj{"enabled": false}) }},
		{"forbidden", func(_ rig.Account, k rig.Key) rig.Response { return first.Patch(k.Path(), obj{"permission": "none"}) }},
		{"suspended", func(a rig.Account, _ rig.Key) rig.Response { return first.Patch(a.Path(), obj{"suspended": true}) }},
		{"revoked", func(a rig.Account, _ rig.Key) rig.Response { return first.Delete(a.Path()) }},
	}
	var keys []rig.Key
	for range changes {
		keys = append(keys, first.NewKey(first.NewAccount(), "full"))
	}
	second.warm(t, keys...)
	for i, k := range keys {
		changes[i].do(rig.Account(k.Str("account_id")), k).Want(200)
		second.Verdict(changes[i].code, k.Secret, obj{"permission": "full"})
	}
}
