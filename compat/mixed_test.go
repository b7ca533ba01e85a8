package compat

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// feedOverlap outlasts the polls that see a change again, and evict its keys again.
const feedOverlap = 4 * time.Second

func stopsAreFinal(t *testing.T, one, other rig.Client) {
	account := func(k rig.Key) string { return rig.Account(k.Str("account_id")).Path() }
	stops := []struct {
		code string
		do   func(rig.Key) rig.Response
	}{
		{"revoked", func(k rig.Key) rig.Response { return one.Delete(k.Path()) }},
		{"disabled", func(k rig.Key) rig.Response { return one.Patch(k.Path(), obj{"enabled": false}) }},
		{"suspended", func(k rig.Key) rig.Response { return one.Patch(account(k), obj{"suspended": true}) }},
		{"revoked", func(k rig.Key) rig.Response { return one.Delete(account(k)) }},
	}
	nodes := []rig.Client{other, one}
	keys := make([]rig.Key, 4*len(stops))
	rig.Concurrently(t, len(keys), 4, func(i int) {
		maker := nodes[i/len(stops)%2]
		keys[i] = maker.NewKey(maker.NewAccount(), "none")
	})
	everywhere := func(code string, k rig.Key) {
		for _, node := range nodes {
			node.Verdict(code, k.Secret)
		}
	}
	time.Sleep(feedOverlap)
	rig.Concurrently(t, len(keys), 4, func(i int) {
		stop := stops[i%len(stops)]
		everywhere("valid", keys[i]) // which caches it
		stop.do(keys[i]).Want(200)
		everywhere(stop.code, keys[i])
	})
	time.Sleep(feedOverlap)
	for i, k := range keys {
		everywhere(stops[i%len(stops)].code, k)
	}
}

func resourceKeysAreFound(t *testing.T, one, other rig.Client) {
	id := rig.Unique()
	bound := obj{"resource": obj{"type": "rest-api", "id": id}}
	var keys []rig.Key
	for _, node := range []rig.Client{one, other} {
		a := node.NewAccount()
		moved := node.NewKey(a, "none")
		node.Patch(moved.Path(), bound).Want(200)
		keys = append(keys, moved, node.NewKey(a, "none", bound))
	}
	for _, k := range keys {
		other.Verdict("valid", k.Secret, bound)
	}
	one.Delete("/v1/resources/rest-api/" + id).Want(200).Has(obj{"revoked": len(keys)})
	for _, k := range keys {
		other.Verdict("revoked", k.Secret, bound)
		one.Verdict("revoked", k.Secret, bound)
	}
}

func creditsAreNotOverspent(t *testing.T, one, other rig.Client) {
	const balance = 300
	nodes := []rig.Client{other, one}
	a := one.NewAccount()
	k := one.NewKey(a, "none")
	var passed atomic.Int64
	spend := func(node rig.Client) (code string) {
		// A contended balance may answer 503, which lets nobody through.
		if code = node.Verify(k.Secret).Str("code"); code == "valid" {
			passed.Add(1)
		}
		return code
	}

	// Both nodes hold blocks of a large balance when it is replaced by a small one.
	one.Put(a.Credits(), obj{"remaining": 1_000_000}).Want(200)
	rig.Concurrently(t, 100, 4, func(i int) { spend(nodes[i%2]) })
	one.Put(a.Credits(), obj{"remaining": balance}).Want(200)
	passed.Store(0)
	rig.Concurrently(t, 3*balance, 8, func(i int) { spend(nodes[i%2]) })
	rig.Eventually(t, "the whole balance is spent", func() bool {
		return spend(one) == "out_of_credits" && spend(other) == "out_of_credits" && passed.Load() >= balance || passed.Load() > balance
	})
	if passed.Load() != balance {
		t.Errorf("%d calls passed on a balance of %d", passed.Load(), balance)
	}
}

// usageAddsUp returns the test's last part, for a node that starts once the upgrade is finished.
func (p pair) usageAddsUp(t *testing.T) func(*testing.T, *rig.Node) {
	const calls = 40
	a := p.old.Client(t).NewAccount()
	k := p.old.Client(t).NewKey(a, "none")
	var wantCount, wantCost int
	traffic := func(t *testing.T, other *rig.Node) {
		rig.Concurrently(t, calls, 4, func(int) {
			other.Client(t).Verdict("valid", k.Secret, obj{"cost": 2})
			p.new.Client(t).Verdict("valid", k.Secret, obj{"cost": 3})
		})
		wantCount, wantCost = wantCount+2*calls, wantCost+5*calls
	}
	check := func(t *testing.T, name string, node *rig.Node) {
		c := node.Client(t)
		totals := func(query string) (count, cost int) {
			for _, row := range c.List(a.Usage() + query) {
				count, cost = count+row.Int("count"), cost+row.Int("cost")
			}
			return count, cost
		}
		rig.Eventually(t, name+" reports every node's calls", func() bool {
			count, _ := totals("")
			return count >= wantCount
		})
		for _, query := range []string{"?by=hour", "?by=day", "?key_id=" + k.ID} {
			if count, cost := totals(query); count != wantCount || cost != wantCost {
				t.Errorf("%s: usage%s has %d calls that cost %d; want %d and %d", name, query, count, cost, wantCount, wantCost)
			}
		}
		if c.Get(k.Path()).Str("last_used_at") == "" {
			t.Errorf("%s: the key has no last_used_at", name)
		}
	}
	traffic(t, p.old)
	p.old.Restart()
	p.new.Restart()
	traffic(t, p.old)
	check(t, "the new node", p.new)
	check(t, "the released node", p.old)
	return func(t *testing.T, later *rig.Node) {
		traffic(t, later)
		check(t, "a node that starts after the upgrade", later)
		check(t, "a node that ran through the upgrade", p.new)
	}
}

// subscribe makes a webhook and an event for it, and reports whether that has arrived.
func subscribe(t *testing.T, c rig.Client) (delivered func() bool) {
	var heard atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { heard.Store(true) }))
	t.Cleanup(server.Close)
	a := c.NewAccount()
	c.Post(a.Path()+"/webhooks", obj{"url": server.URL, "events": []string{"key.created"}}).Want(201)
	c.NewKey(a, "none")
	return heard.Load
}

// localClientHearsTheReleasedNode holds a verdict from the new node across a revoke through the old.
func (p pair) localClientHearsTheReleasedNode(t *testing.T) {
	c, err := client.New(p.new.URL(), client.Secret{})
	testkit.Check(t, err)
	local, old := c.NewLocal(), p.old.Client(t)
	defer local.Close()
	k := old.NewKey(old.NewAccount(), "none")
	passes := func() bool {
		v, err := local.Verify(t.Context(), client.NewSecret(k.Secret), client.VerifyRequest{})
		return err == nil && v.Valid
	}
	rig.Eventually(t, "the key passes from memory", func() bool { return passes() && local.Stats().Local > 0 })
	if old.Delete(k.Path()).Want(http.StatusOK); passes() {
		t.Error("the key passed after its revoke")
	}
}
