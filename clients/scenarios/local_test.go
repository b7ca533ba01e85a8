package scenarios

import (
	"errors"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func changesAreFinal(s *scene) {
	m, c := s.master(), s.open(local, s.url())
	for plan, scope := range map[string]string{"wide": "orders:*", "narrow": "users:*", "shrinking": "orders:*"} {
		m.Post("/v1/plans", obj{"id": plan, "scopes": list{scope}}).Want(http.StatusCreated)
	}
	read := obj{"scopes": list{"orders:read"}}
	for _, change := range []struct {
		plan, code string
		make       func(rig.Key) rig.Response
	}{
		{"wide", "revoked", func(k rig.Key) rig.Response { return m.Delete(k.Path()) }},
		{"wide", "disabled", func(k rig.Key) rig.Response { return m.Patch(k.Path(), obj{"enabled": false}) }},
		{"wide", "suspended", func(k rig.Key) rig.Response { return m.Patch(accountOf(k).Path(), obj{"suspended": true}) }},
		{"wide", "forbidden", func(k rig.Key) rig.Response { return m.Patch(accountOf(k).Path(), obj{"plan": "narrow"}) }},
		{"shrinking", "forbidden", func(rig.Key) rig.Response { return m.Patch("/v1/plans/shrinking", obj{"scopes": list{"users:*"}}) }},
	} {
		k := m.NewKey(m.NewAccount(obj{"plan": change.plan}), "billing", read)
		c.hold(k, read)
		change.make(k).Want(http.StatusOK)
		c.want(change.code, k, read)
	}
}

func revokeThroughAnotherNode(s *scene) {
	store := rig.Cassandra(s)
	m, c := store.Start(s).Client(s), s.open(local, store.Start(s).URL())
	for _, settings := range []obj{nil, nil, limited(1_000_000)} {
		k := m.NewKey(m.NewAccount(), "billing", settings)
		c.hold(k)
		m.Delete(k.Path()).Want(http.StatusOK)
		c.want("revoked", k)
	}
}

func expiryWhileHeld(s *scene) {
	c := s.open(local, s.url())
	c.hold(s.key())
	// On a busy machine a key can expire before it has been held.
	rig.Eventually(s, "a key that is held expires", func() bool {
		k, before := s.key(obj{"expires_in": "2s"}), c.local()
		for time.Until(k.Time("expires_at")) > 0 {
			c.verify(k)
			time.Sleep(20 * time.Millisecond)
		}
		c.want("expired", k)
		return c.local() > before
	})
}

func addressAndOperation(s *scene) {
	office, narrow, free := s.key(obj{"allowed_ips": list{"203.0.113.7"}}), s.key(obj{"operations": list{"GET /orders/{id}"}}), s.key()
	c := s.open(local, s.url())
	c.hold(office, obj{"ip": "203.0.113.7"})
	c.want("ip_not_allowed", office, obj{"ip": "203.0.113.8"})
	c.want("ip_not_allowed", office)
	c.hold(narrow, obj{"operation": "GET /orders/7"})
	c.want("forbidden", narrow, obj{"operation": "DELETE /orders/7"})
	c.want("forbidden", narrow)
	rig.Eventually(s, "a key with no such rules is answered locally for a new address and operation", func() bool {
		c.hold(free, obj{"ip": "203.0.113.7", "operation": "GET /"})
		before := c.local()
		c.want("valid", free, obj{"ip": "203.0.113.8", "operation": "GET /" + rig.Unique()})
		return c.local() > before
	})
}

func neverOverspent(s *scene) {
	const have = 1000
	clients := []*client{s.open(local, s.url()), s.open(local, s.url()), s.open(local, s.url())}
	keys, warm := []rig.Key{s.key(limited(have)), s.metered(have)}, s.key()
	var passed [2]atomic.Int64
	var allotted atomic.Int64
	rig.Concurrently(s, len(clients), len(clients), func(i int) {
		c := clients[i]
		c.hold(warm)
		before := c.local()
		for j, k := range keys {
			codes := c.many(have*2/5, k)
			s.equal("verdicts", codes.Int("valid")+codes.Int("rate_limited")+codes.Int("out_of_credits"), have*2/5)
			passed[j].Add(int64(codes.Int("valid")))
		}
		allotted.Add(int64(c.local() - before))
		c.must("close", nil)
	})
	if allotted.Load() == 0 {
		s.Error("no check of a busy key was answered locally")
	}
	for j, k := range keys {
		n := int(passed[j].Load())
		if n > have {
			s.Fatalf("%d calls passed on %d", n, have)
		}
		s.used(k, n, n)
		s.hasLeft(k, have-n)
	}
}

func usageAddsUp(s *scene, closing bool) {
	const have = 100_000
	free, metered, rated := s.key(), s.metered(have), s.key(limited(have))
	c := s.open(local, s.url())
	// A verdict for one cost must not answer for another.
	ones, threes := c.hold(metered), c.hold(metered, obj{"cost": 3})
	freeCalls, ratedCalls := c.hold(free), c.hold(rated, obj{"cost": 2})
	stats := c.must("stats", nil)
	s.equal("checks in stats", stats.Int("local")+stats.Int("remote"), ones+threes+freeCalls+ratedCalls)
	if closing {
		c.must("close", nil)
		testkit.Check(s, c.cmd.Process.Signal(syscall.SIGSTOP)) // so that nothing is sent after close has returned
		defer func() { testkit.Check(s, c.cmd.Process.Signal(syscall.SIGCONT)) }()
	}
	s.used(free, freeCalls, freeCalls)
	s.used(metered, ones+threes, ones+3*threes)
	s.used(rated, ratedCalls, 2*ratedCalls)
	s.hasLeft(metered, have-ones-3*threes)
	s.hasLeft(rated, have-2*ratedCalls)
}

func lostReport(s *scene) {
	const have = 100_000
	k, f := s.metered(have), s.front()
	f.failOnce("/report", f.lose)
	c := s.open(local, f.URL)
	calls := c.hold(k)
	rig.Eventually(s, "the report is sent again", func() bool { return f.count("/v1/verify/report") > 1 })
	c.must("close", nil)
	s.used(k, calls, calls)
	s.hasLeft(k, have-calls)
}

var released = rig.Program{Package: rig.Keyhold.Package, Commit: "08a01afb5922d8dbeacc37f7c241dbd9e8d71557"}

func releasedNode(s *scene) {
	_, err := released.Build()
	if errors.Is(err, rig.ErrNoCommit) && os.Getenv("CI") != "true" {
		s.Skip(err)
	}
	testkit.Check(s, err)
	store := rig.Directory(s.TempDir())
	store.MasterKey = strings.TrimSpace(released.Run(s, "init", "--data-dir", store.Dir).Stdout)
	node := store.StartProgram(s, released)
	// The driver makes the calls, since the rig holds answers to today's OpenAPI file.
	c := s.open(obj{"local": true, "key": store.MasterKey}, node.URL())
	if r := released.Run(s, "account", "create", "--url", node.URL(), "--key", store.MasterKey, "acme"); r.Exit != 0 {
		s.Fatal(r.Stderr)
	}
	made := c.must("create_key", obj{"account_id": "acme", "permission": "billing", "name": "old"})
	k := rig.Key{Secret: made.Str("key")}
	s.has("the checks", c.many(100, k), obj{"valid": 100})
	c.must("revoke_key", obj{"id": made.Str("id")})
	c.want("revoked", k)
	s.equal("local checks", c.local(), 0)
}

func releasedNodeAmongOthers(s *scene) {
	k, old := s.metered(100_000), s.front()
	old.fail(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, "/v1/verify/") {
			r.URL.Path += "-of-a-later-release"
		}
		old.node.ServeHTTP(w, r)
	})
	c := s.open(local, old.URL, s.url())
	calls := c.hold(k)
	c.must("close", nil)
	s.used(k, calls, calls)
	s.hasLeft(k, 100_000-calls)
}

// idleClient stops renewing its lease, misses nothing by that, and starts again.
func idleClient(s *scene) {
	revoked, other, f := s.key(), s.key(), s.front()
	c := s.open(obj{"local": true}, f.URL)
	c.hold(revoked)
	time.Sleep(9 * time.Second)
	rig.Eventually(s, "the client stops calling", func() bool {
		before := f.count("/v1/verify/lease")
		time.Sleep(time.Second)
		return f.count("/v1/verify/lease") == before
	})
	s.master().Delete(revoked.Path()).Want(http.StatusOK)
	time.Sleep(2 * time.Second) // until a client that had been calling would no longer be told
	c.hold(other)
	c.want("revoked", revoked)
}
