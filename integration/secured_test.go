package integration

import (
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// These share one private server, which is slow to start, and so run in turn.
func TestSecuredCassandra(t *testing.T) {
	t.Parallel()
	db := testdb.Start(t, testdb.Options{Password: true, TLS: true})
	keyspace := testdb.Keyspace(t)
	with := func(password string, flags ...string) rig.Store {
		return rig.Keyspace(db.Hosts(), keyspace, append(flags, "--cassandra-tls", "--cassandra-user", db.User, "--cassandra-password", password)...)
	}
	s := with(db.Password, "--cassandra-ca", db.CAFile).Init(t)

	t.Run("wrong password", func(t *testing.T) {
		wrong := rig.Unique()
		r := with(wrong, "--cassandra-ca", db.CAFile).Run(t, "init")
		failed(t, r, "password")
		if strings.Contains(r.Stderr, wrong) {
			t.Errorf("the message quotes the password:\n%s", r.Stderr)
		}
	})
	t.Run("missing CA", func(t *testing.T) {
		failed(t, with(db.Password).Run(t, "init"), "certificate")
	})
	t.Run("no secret is kept", func(t *testing.T) { noSecretIsKept(t, s, db.Dir(0)) })
	t.Run("outage", func(t *testing.T) { survivesAnOutage(t, s, db) })
}

func survivesAnOutage(t *testing.T, s rig.Store, db *testdb.Cluster) {
	t.Helper()
	m := s.Start(t).Client(t)
	a := m.NewAccount()
	cached, uncached, revoked := m.NewKey(a, "full"), m.NewKey(a, "full"), m.NewKey(a, "full")
	m.Delete(revoked.Path()).Want(200)
	m.Verdict("valid", cached.Secret)

	db.Kill(0)
	time.Sleep(500 * time.Millisecond) // The cache may answer for one more lease.
	calls := []func() rig.Response{
		func() rig.Response { return m.Verify(cached.Secret) },
		func() rig.Response { return m.Verify(uncached.Secret) },
		func() rig.Response { return m.As(cached.Secret).Get("/v1/auth/default") },
		func() rig.Response { return m.As(cached.Secret).Get("/v1/me") },
		func() rig.Response { return m.Get(a.Path()) },
		func() rig.Response { return m.Get("/readyz") },
	}
	rig.Concurrently(t, len(calls), len(calls), func(i int) {
		start := time.Now()
		r := calls[i]().Refused(503, "unavailable")
		if took := time.Since(start); took > 5*time.Second {
			t.Errorf("%v\ntook %v; an outage is reported within 5 s", r, took)
		}
	})
	m.Get("/healthz").Want(200)
	m.Verdict("malformed", rig.Mistyped(cached.Secret))

	db.Restart(0)
	rig.Eventually(t, "the node has reconnected", func() bool {
		r := m.As(cached.Secret).Get("/v1/auth/default")
		if r.Status != 503 {
			r.Want(200)
		}
		return r.Status == 200 && m.Get("/readyz").Status == 200
	})
	m.Verdict("valid", uncached.Secret)
	m.Verdict("revoked", revoked.Secret)
	m.Delete(cached.Path()).Want(200)
	m.Verdict("revoked", cached.Secret)
}
