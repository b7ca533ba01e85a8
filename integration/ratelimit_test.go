package integration

import (
	"strconv"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// perYear is a limit so slow that no token comes back during a test.
func perYear(n int) obj { return obj{"ratelimit": obj{"limit": n, "per": "365d"}} }

// eachLimiter runs test on one node with buckets of its own, and on one with Redis.
func eachLimiter(t *testing.T, test func(*testing.T, fleet)) {
	t.Helper()
	t.Run("local", func(t *testing.T) { t.Parallel(); test(t, startFleet(t, rig.Embedded(t))) })
	t.Run("redis", func(t *testing.T) {
		t.Parallel()
		f := startFleet(t, rig.Embedded(t), "--redis", testdb.StartRedis(t).Addr())
		test(t, f)
		equal(t, "requests limited alone", f.at(0).Metric("redis_fallbacks_total"), 0)
	})
}

func TestRateLimitHeaders(t *testing.T) {
	t.Parallel()
	eachLimiter(t, func(t *testing.T, f fleet) {
		const rule = "/v1/auth/default"
		m := f.at(0)
		hourly := obj{"ratelimit": obj{"limit": 2, "per": "1h"}}
		for policy, k := range map[string]rig.Key{
			`"key"`:     m.NewKey(m.NewAccount(perYear(100)), "none", hourly),
			`"account"`: m.NewKey(m.NewAccount(hourly), "none", perYear(100)),
		} {
			c := m.As(k.Secret)
			first := c.Get(rule).Want(200).Header
			equal(t, "fields", list{first.Get("Ratelimit-Policy"), first.Get("Ratelimit")}, list{policy + ";q=2;w=3600", policy + ";r=1;t=1800"})
			c.Get(rule).Want(200)
			refused := c.Get(rule).Refused(429, "rate_limited").Header
			wait := refused.Get("Retry-After")
			if n, _ := strconv.Atoi(wait); n < 1700 || n > 1800 {
				t.Errorf("Retry-After is %q; want just under half an hour", wait)
			}
			equal(t, "RateLimit", refused.Get("Ratelimit"), policy+";r=0;t="+wait)
		}
		equal(t, "without a limit", m.As(m.NewKey(m.NewAccount(), "none").Secret).Get(rule).Want(200).Header.Values("Ratelimit"), nil)
	})
}

// It runs alone: one slow answer from Redis makes a node limit by itself.
func TestARefusalSpendsNothing(t *testing.T) {
	eachLimiter(t, func(t *testing.T, f fleet) {
		m := f.at(0)
		a, narrow := metered(m, 20, perYear(2))
		m.Patch(a.Path(), perYear(5)).Want(200)
		wide := m.NewKey(a, "none", perYear(6))

		// The balance is small, so that blocks change hands while refusals are in flight.
		equal(t, "verdicts", f.flood(400, always(narrow)), map[string]int{"valid": 2, "rate_limited": 398})
		f.balance(a).Has(obj{"remaining": 18})
		m.Verdict("forbidden", wide.Secret, obj{"permission": "full"})
		equal(t, "what the account's limit has left", f.useUp(wide, 6), 3)
		f.balance(a).Has(obj{"remaining": 15})

		m.Patch(a.Path(), obj{"ratelimit": nil}).Want(200)
		m.Put(a.Credits(), obj{"remaining": 0}).Want(200)
		equal(t, "verdicts", f.flood(10, always(wide)), map[string]int{"out_of_credits": 10})
		m.Verdict("rate_limited", narrow.Secret)
		m.Delete(a.Credits()).Want(200)
		equal(t, "what the key's limit has left", f.useUp(wide, 6), 3)
	})
}

// It runs alone: one slow answer from Redis makes a node limit by itself.
func TestRedisSharesLimits(t *testing.T) {
	redis := testdb.StartRedis(t)
	f := startFleet(t, rig.Cassandra(t), "--redis", redis.Addr())
	m := f.at(0)
	a := m.NewAccount()
	exactly100 := map[string]int{"valid": 100, "rate_limited": 260}
	old := m.NewKey(a, "none", perYear(100))
	secrets := list{old.Secret, m.Rotate(old).Secret}
	equal(t, "a key and its successor", f.flood(360, func(i int) string { return secrets[i%2] }), exactly100)

	redis.Kill()
	equal(t, "without Redis", f.flood(360, always(m.NewKey(a, "none", perYear(100)))), map[string]int{"valid": 300, "rate_limited": 60})
	for i := range f.nodes {
		equal(t, "metrics", []float64{f.at(i).Metric("redis_up"), f.at(i).Metric("redis_fallbacks_total")}, []float64{0, 120})
	}

	redis.Restart()
	for i := range f.nodes {
		rig.Eventually(t, "the node is back on Redis", func() bool { return f.at(i).Metric("redis_up") == 1 })
	}
	keys := newKeys(t, m, m.NewAccount(perYear(100)), 4)
	equal(t, "an account's keys", f.flood(360, func(i int) string { return keys[i%4].Secret }), exactly100)
}

func TestRedisPassword(t *testing.T) {
	t.Parallel()
	right, wrong := rig.Unique(), rig.Unique()
	s, addr := rig.Embedded(t), testdb.StartRedis(t, "--requirepass", right).Addr()
	var said string
	for _, address := range (list{addr, "redis://:" + wrong + "@" + addr, "redis://someone:" + wrong + "@" + addr, "redis://:" + wrong + "%zz@" + addr}) {
		r := s.Run(t, "serve", "--listen", "127.0.0.1:0", "--redis", address)
		failed(t, r, "--redis")
		said += r.Stderr
	}
	n := s.Start(t, "--redis", "redis://:"+right+"@"+addr)
	equal(t, "redis_up", n.Client(t).Metric("redis_up"), 1)
	n.Stop()
	if said += n.Log(); strings.Contains(said, right) || strings.Contains(said, wrong) {
		t.Errorf("a password is logged:\n%s", said)
	}
}
