package integration

import (
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

func TestServeStale(t *testing.T) {
	t.Parallel()
	const grace = 6 * time.Second
	proxy := testdb.NewProxy(t, testdb.Shared(t)[0])
	s := rig.Cassandra(t).Through(proxy.Addr())
	n := s.Start(t, "--serve-stale", grace.String())
	m, strict := n.Client(t), s.Start(t).Client(t)
	a := m.NewAccount()
	cached, uncached, revoked := m.NewKey(a, "full"), m.NewKey(a, "none"), m.NewKey(a, "none")
	m.Verdict("valid", revoked.Secret)
	m.Delete(revoked.Path()).Want(200)
	// A change is applied again by every poll for a few seconds.
	time.Sleep(5 * time.Second)
	m.Verdict("revoked", revoked.Secret)
	strict.Verdict("valid", cached.Secret)
	equal(t, "stale before the outage", m.Verdict("valid", cached.Secret).JSON["stale"], nil)
	m.Get("/readyz").Want(200)
	before := scrape(t, n)

	proxy.Cut()
	cut := time.Now()
	rig.Eventually(t, "verdicts are stale", func() bool { return m.Verdict("valid", cached.Secret).JSON["stale"] == true })
	m.Verdict("revoked", revoked.Secret).Has(obj{"stale": true})
	has(t, "in a batch", batch(m, obj{"key": cached.Secret}).Want(200).Objects("results")[0], obj{"valid": true, "stale": true})
	equal(t, "header", m.As(cached.Secret).Get("/v1/auth/default").Want(200).Header.Get("X-Keyhold-Stale"), "true")
	equal(t, "header of a refusal", m.As(revoked.Secret).Get("/v1/auth/default").Want(401).Header.Get("X-Keyhold-Stale"), "true")
	for _, r := range []rig.Response{
		m.Verify(uncached.Secret), batch(m, obj{"key": cached.Secret}, obj{"key": uncached.Secret}),
		m.As(cached.Secret).Get("/v1/me"), m.Get(a.Path()), m.Post("/v1/cache/flush", nil), m.Get("/readyz"),
	} {
		r.Refused(503, "unavailable")
	}
	m.Get("/healthz").Want(200)
	rig.Eventually(t, "a node without the flag refuses", func() bool {
		r := strict.Verify(cached.Secret)
		equal(t, "stale without the flag", r.JSON["stale"], nil)
		return r.Status == 503
	})

	for {
		asked := time.Since(cut)
		if m.Verify(cached.Secret).Status == 503 {
			break
		}
		if asked > grace+250*time.Millisecond {
			t.Fatalf("a verdict %v into the outage", asked)
		}
		time.Sleep(50 * time.Millisecond)
	}
	if lasted := time.Since(cut); lasted < grace-time.Second {
		t.Errorf("stale verdicts ended after %v", lasted)
	}
	rose(t, before, scrape(t, n), `cache_lookups_total{result="stale"}`, "store_errors_total", "lease_age_seconds",
		`verify_unavailable_total{route="verify"}`, `verify_unavailable_total{route="batch"}`)

	proxy.Heal()
	rig.Eventually(t, "the node is ready", func() bool { return m.Get("/readyz").Status == 200 })
	rig.Eventually(t, "verdicts are back", func() bool { return m.Verify(cached.Secret).Status == 200 })
	equal(t, "stale after the outage", m.Verdict("valid", cached.Secret).JSON["stale"], nil)
}
