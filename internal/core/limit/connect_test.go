package limit

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/rueidis"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

func open(t *testing.T, r Redis) (*Shared, error) {
	s, err := NewShared(t.Context(), r, NewLocal(start), slog.New(slog.DiscardHandler))
	if err == nil {
		t.Cleanup(func() { _ = s.Close() })
	}
	return s, err
}

func wantShared(t *testing.T, r Redis) *Shared {
	t.Helper()
	s, err := open(t, r)
	testkit.Check(t, err)
	eventually(t, "limits are shared", func() bool { s.Mend(t.Context()); return s.Up() })
	return s
}

func wantRefused(t *testing.T, r Redis, advice string) {
	t.Helper()
	if _, err := open(t, r); err == nil || !strings.Contains(err.Error(), advice) {
		t.Errorf("got %v, want an error with %q", err, advice)
	}
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never so: " + what)
		}
	}
}

func freePort(t *testing.T) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Check(t, err)
	testkit.Check(t, l.Close())
	return strconv.Itoa(l.Addr().(*net.TCPAddr).Port)
}

func TestAPrefixKeepsDeploymentsApart(t *testing.T) {
	address := key.Secret(testdb.StartRedis(t).Addr())
	once := Spend{Account: "a", Buckets: buckets(key.RateLimit{}, key.RateLimit{Limit: 1, Per: time.Hour, Burst: 1}), Cost: 1}
	var passed []bool
	for _, prefix := range []string{"", "staging", "keyhold", "staging"} {
		passed = append(passed, wantShared(t, Redis{Address: address, Prefix: prefix}).Take(once, start).Tightest.RetryAfter == 0)
	}
	if want := []bool{true, true, false, false}; !slices.Equal(passed, want) {
		t.Errorf("passed %v, want %v", passed, want)
	}
	wantRefused(t, Redis{Address: address, Prefix: "{a}"}, "--redis-prefix")
}

func TestRedisOverTLS(t *testing.T) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	testkit.Check(t, err)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true}
	template.Subject.CommonName = "keyhold test"
	cert, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	testkit.Check(t, err)
	der, err := x509.MarshalPKCS8PrivateKey(private)
	testkit.Check(t, err)
	file, port := filepath.Join(t.TempDir(), "both.pem"), freePort(t)
	testkit.Check(t, os.WriteFile(file, append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})...), 0o600))
	plain := testdb.StartRedis(t, "--tls-port", port, "--tls-cert-file", file, "--tls-key-file", file, "--tls-ca-cert-file", file)

	address := key.Secret("rediss://127.0.0.1:" + port)
	wantShared(t, Redis{Address: address, CAFile: file, CertFile: file, KeyFile: file})
	wantRefused(t, Redis{Address: address}, "--redis-ca")
	wantRefused(t, Redis{Address: key.Secret(plain.Addr()), CAFile: file}, "rediss://")
}

func TestSentinels(t *testing.T) {
	master := testdb.StartRedis(t, "--requirepass", "shared")
	sentinel := func(password string) string {
		return "redis://:shared@" + testdb.StartSentinel(t, fmt.Sprintf("requirepass %q\nsentinel monitor main %s 1\nsentinel auth-pass main shared\n",
			password, strings.Replace(master.Addr(), ":", " ", 1))).Addr() + "?master_set=main"
	}
	wantShared(t, Redis{Address: key.Secret(sentinel(""))})
	wantShared(t, Redis{Address: key.Secret(sentinel("shared"))})
	own := sentinel("own")
	wantShared(t, Redis{Address: key.Secret(own + "&sentinel_password=own")})
	wantRefused(t, Redis{Address: key.Secret(own)}, "WRONGPASS")
}

func TestADeadShardAffectsOnlyItsAccounts(t *testing.T) {
	var servers [2]*testdb.Redis
	var admins [2]rueidis.Client
	buses := [2]string{freePort(t), freePort(t)}
	command := func(i int, words ...string) string {
		text, err := admins[i].Do(t.Context(), admins[i].B().Arbitrary("CLUSTER").Args(words...).Build()).ToString()
		testkit.Check(t, err)
		return text
	}
	for i, slots := range [][2]string{{"0", "8191"}, {"8192", "16383"}} {
		servers[i] = testdb.StartRedis(t, "--cluster-enabled", "yes", "--cluster-port", buses[i], "--cluster-require-full-coverage", "no", "--cluster-node-timeout", "600000")
		var err error
		admins[i], err = rueidis.NewClient(rueidis.ClientOption{InitAddress: []string{servers[i].Addr()}, ForceSingleClient: true, DisableCache: true})
		testkit.Check(t, err)
		defer admins[i].Close()
		command(i, "ADDSLOTSRANGE", slots[0], slots[1])
	}
	command(0, append(append([]string{"MEET"}, strings.Split(servers[1].Addr(), ":")...), buses[1])...)
	for i := range servers {
		eventually(t, "the cluster has formed", func() bool {
			info := command(i, "INFO")
			return strings.Contains(info, "cluster_state:ok") && strings.Contains(info, "cluster_slots_ok:16384")
		})
	}
	redis := Redis{Address: key.Secret("redis://" + servers[0].Addr() + "?addr=" + servers[1].Addr())}
	wantRefused(t, Redis{Address: key.Secret("redis://" + servers[0].Addr() + "/1")}, "--redis-prefix")

	// The slots of these names are 3300 and 7365, and 15495 and 11298.
	accounts := [2][]key.AccountID{{"b", "c"}, {"a", "d"}}
	shares := func(s *Shared, shard int) bool {
		before := s.Fallbacks()
		for _, account := range accounts[shard] {
			_ = s.Take(Spend{Account: account, Buckets: buckets(key.RateLimit{}, perMinute(100)), Cost: 1}, start).Tightest
		}
		return s.Fallbacks() == before
	}
	s := wantShared(t, redis)
	for dead, fault := range [][2]func(){{servers[0].Freeze, servers[0].Thaw}, {servers[1].Kill, servers[1].Restart}} {
		fault[0]()
		late, err := open(t, redis)
		testkit.Check(t, err)
		for _, node := range []*Shared{s, late} {
			if shares(node, dead) || node.Up() || !shares(node, 1-dead) {
				t.Errorf("with shard %d dead, it should be alone in not sharing", dead)
			}
			if node.Mend(t.Context()); node.Up() || !shares(node, 1-dead) {
				t.Errorf("with shard %d still dead, it should be alone in not sharing", dead)
			}
		}
		fault[1]()
		eventually(t, "the shard is back", func() bool { s.Mend(t.Context()); return s.Up() && shares(s, dead) })
	}
}
