package client_test

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/entry/server"
)

var ordersAPI = &client.Resource{Type: "rest-api", ID: "orders"}

// edge is a real server and a gateway of it, whose link can be watched and cut.
type edge struct {
	master, gateway *client.Client
	url             string
	key             client.Secret // the gateway's
	asked           atomic.Int64  // calls to /v1/verify by the gateway
	cut             atomic.Bool
}

func (e *edge) RoundTrip(r *http.Request) (*http.Response, error) {
	if e.cut.Load() {
		return nil, errors.New("the link is cut")
	}
	if r.URL.Path == "/v1/verify" {
		e.asked.Add(1)
	}
	return http.DefaultTransport.RoundTrip(r)
}

func got[T any](v T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return v
	}
}

func newEdge(tb testing.TB, hashes ...string) *edge {
	tb.Helper()
	config := server.Config{Store: server.StoreConfig{DataDir: tb.TempDir()}, Listen: "127.0.0.1:0"}
	config.Keys.Hasher = got(key.NewHasher(hashes, "a pepper for tests alone"))(tb)
	srv := got(server.Start(tb.Context(), config))(tb)
	tb.Cleanup(func() { _ = srv.Close() })
	e := &edge{master: got(client.New(srv.URL(), client.NewSecret(srv.FirstMasterKey().Reveal())))(tb)}
	got(e.master.CreateAccount(tb.Context(), client.NewAccount{ID: "acme"}))(tb)
	g := got(e.master.CreateGateway(tb.Context(), client.NewGateway{ID: "edge", Type: client.GatewaySelfHosted, APIs: []string{"orders"}}))(tb)
	e.url, e.key = srv.URL(), g.Secret
	e.gateway = got(client.New(srv.URL(), g.Secret, client.WithHTTPClient(&http.Client{Transport: e})))(tb)
	return e
}

func (e *edge) verifier(tb testing.TB, maxAge time.Duration) *client.Verifier {
	tb.Helper()
	v := got(e.gateway.NewVerifier(tb.Context(), "edge", client.VerifierOptions{MaxAge: maxAge}))(tb)
	tb.Cleanup(v.Close)
	return v
}

func (e *edge) issue(tb testing.TB, r *client.Resource) client.IssuedKey {
	tb.Helper()
	return got(e.master.CreateKey(tb.Context(), "acme", client.NewKey{Permission: client.PermissionNone, Resource: r}))(tb)
}

// judges reports whether v passes k without asking the server.
func (e *edge) judges(v *client.Verifier, k client.IssuedKey) bool {
	before := e.asked.Load()
	verdict, _ := v.Verify(context.Background(), k.Secret, client.VerifyRequest{Resource: k.Resource})
	return verdict.Valid && e.asked.Load() == before
}

func until(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func oneOf[T any](random *rand.Rand, usual T, others ...T) T {
	if random.IntN(4) > 0 {
		return usual
	}
	return others[random.IntN(len(others))]
}

func TestVerifierAgreesWithTheServer(t *testing.T) {
	t.Parallel()
	e, ctx, random := newEdge(t), t.Context(), rand.New(rand.NewPCG(6, 1))
	v := e.verifier(t, time.Minute)
	elsewhere := &client.Resource{Type: "rest-api", ID: "search"}
	got(e.master.CreateAccount(ctx, client.NewAccount{ID: "other"}))(t)
	var keys []client.IssuedKey
	for i := range 50 {
		k := client.NewKey{
			Permission: oneOf[client.Permission](random, "none", "full", "billing"), Resource: oneOf(random, ordersAPI, ordersAPI, elsewhere, nil),
			Name: oneOf(random, "", fmt.Sprint("k", i)), Environment: oneOf[client.Environment](random, "live", "test"),
			Scopes: oneOf(random, []string{"orders:*"}, nil, []string{"orders:read"}), Operations: oneOf(random, nil, []string{"GET /orders/{id}"}),
			AllowedIPs: oneOf(random, nil, []string{"203.0.113.0/24"}), Metadata: oneOf(random, nil, json.RawMessage(`{"plan":"a<b"}`)),
			ExpiresIn: oneOf(random, 0, client.Duration(time.Hour)),
		}
		if k.Permission == "none" {
			k.Kind = oneOf[client.Kind](random, "secret", "publishable")
		}
		keys = append(keys, got(e.master.CreateKey(ctx, oneOf(random, "acme", "other"), k))(t))
	}
	codes := map[client.Code]int{}
	compare := func(secret client.Secret, r client.VerifyRequest) {
		before := e.asked.Load()
		here, hereErr := v.Verify(ctx, secret, r)
		if e.asked.Load() == before {
			codes[here.Code]++
		}
		there, thereErr := e.master.Verify(ctx, secret, r)
		equal(t, fmt.Sprintf("verdict on %+v", r), here, there)
		equal(t, "error", fmt.Sprint(hereErr), fmt.Sprint(thereErr))
	}
	for round := range 4 {
		for range 10 {
			// The key may have been revoked already, which is as good a state as any.
			switch id := keys[random.IntN(len(keys))].ID; random.IntN(5) {
			case 0:
				_, _ = e.master.RevokeKey(ctx, id)
			case 1:
				_, _ = e.master.UpdateKey(ctx, id, client.KeyUpdate{Enabled: client.Set(round%2 == 1)})
			case 2:
				_, _ = e.master.UpdateKey(ctx, id, client.KeyUpdate{Resource: client.Set(*oneOf(random, elsewhere, ordersAPI))})
			case 3:
				_, _ = e.master.UpdateKey(ctx, id, client.KeyUpdate{Scopes: client.Set([]string{"search:*"})})
			default:
				_, _ = e.master.UpdateKey(ctx, id, client.KeyUpdate{ExpiresIn: client.Set(client.Duration(time.Second))})
			}
		}
		got(e.master.UpdateAccount(ctx, "other", client.AccountUpdate{Suspended: client.Set(round%2 == 0)}))(t)
		expired, last := time.After(time.Second+10*time.Millisecond), e.issue(t, ordersAPI)
		until(t, "the verifier has the last change", func() bool { return e.judges(v, last) })
		<-expired
		for range 500 {
			secret := keys[random.IntN(len(keys))].Secret
			secret = oneOf(random, secret, secret, secret, client.NewSecret(" "+secret.Reveal()), client.NewSecret(secret.Reveal()+"x"))
			r := client.VerifyRequest{
				Permission:  oneOf[client.Permission](random, "", "none", "billing", "full", "NONE", "root"),
				Scopes:      oneOf(random, nil, []string{"orders:read"}, []string{"orders:write"}, []string{"orders:a b"}),
				Environment: oneOf[client.Environment](random, "", "test", "any", "LIVE"), Kind: oneOf[client.Kind](random, "", "any", "publishable", "master"),
				Resource:  oneOf(random, ordersAPI, nil, elsewhere, &client.Resource{Type: "REST-API", ID: "orders"}, &client.Resource{}),
				Operation: oneOf(random, "GET /orders/7", "HEAD /orders/7", "", "POST /orders/7", "GET /orders/..", "GET /orders/\xff"),
				IP:        oneOf(random, "203.0.113.7", "", "198.51.100.1", "::ffff:203.0.113.7", "nowhere"), Cost: oneOf(random, nil, new(int64(0)), new(int64(-1))),
			}
			compare(secret, r)
		}
	}
	// On a busy machine a key can expire before it is copied, and is then left out.
	until(t, "a copied key expires", func() bool {
		if codes["expired"] == 0 {
			k := got(e.master.CreateKey(ctx, "acme", client.NewKey{Permission: "none", Resource: ordersAPI, ExpiresIn: client.Duration(2 * time.Second)}))(t)
			time.Sleep(2*time.Second + 10*time.Millisecond)
			compare(k.Secret, client.VerifyRequest{Resource: ordersAPI})
		}
		return codes["expired"] > 0
	})
	for _, code := range []client.Code{"valid", "wrong_environment", "ip_not_allowed", "forbidden"} {
		if codes[code] == 0 {
			t.Errorf("the verifier itself never said %s: %v", code, codes)
		}
	}
}

func TestVerifierAsksAboutWhatItCannotJudge(t *testing.T) {
	t.Parallel()
	for hash, local := range map[string]bool{"sha256": true, "sha512": true, "hmac-sha256": false} {
		e := newEdge(t, hash)
		k, limited := e.issue(t, ordersAPI), e.issue(t, ordersAPI)
		got(e.master.UpdateKey(t.Context(), limited.ID, client.KeyUpdate{RateLimit: client.Set(client.RateLimit{Limit: 1, Per: client.Duration(time.Hour)})}))(t)
		v := e.verifier(t, time.Minute)
		code := func(k client.IssuedKey) client.Code {
			return got(v.Verify(t.Context(), k.Secret, client.VerifyRequest{Resource: ordersAPI}))(t).Code
		}
		equal(t, hash+" is judged in process", e.judges(v, k), local)
		equal(t, hash, []client.Code{code(k), code(limited), code(limited)}, []client.Code{"valid", "valid", "rate_limited"})
	}
}

func TestVerifierGoesStaleAndRecovers(t *testing.T) {
	t.Parallel()
	e, ctx := newEdge(t), t.Context()
	k, kept, other := e.issue(t, ordersAPI), e.issue(t, ordersAPI), e.issue(t, &client.Resource{Type: "rest-api", ID: "search"})
	v := e.verifier(t, time.Second)
	stale := func() bool {
		verdict, err := v.Verify(ctx, kept.Secret, client.VerifyRequest{Resource: ordersAPI})
		return errors.Is(err, client.ErrStale) && !verdict.Valid
	}
	e.cut.Store(true)
	time.Sleep(time.Second)
	equal(t, "stale after its bound", stale(), true)

	got(e.master.RevokeKey(ctx, k.ID))(t)
	got(e.master.UpdateGateway(ctx, "edge", client.GatewayUpdate{APIs: client.Set([]string{"orders", "search"})}))(t)
	e.cut.Store(false)
	until(t, "it has a new snapshot", func() bool { return e.judges(v, other) })
	var verdict client.Verdict
	until(t, "it has a verdict on the revoked key", func() bool {
		var err error
		verdict, err = v.Verify(ctx, k.Secret, client.VerifyRequest{Resource: ordersAPI})
		return err == nil
	})
	equal(t, "that verdict", verdict.Code, client.CodeRevoked)

	v.Close()
	equal(t, "stale after Close", stale(), true)
	if err := e.master.DeleteGateway(ctx, "edge"); err != nil {
		t.Fatal(err)
	}
	_, err := e.gateway.NewVerifier(ctx, "edge", client.VerifierOptions{MaxAge: time.Second})
	wantProblem(t, err, http.StatusUnauthorized, client.CodeRevoked)
}

// BenchmarkVerifier reports a check's time as a multiple of one SHA-256 of the key.
func BenchmarkVerifier(b *testing.B) {
	e, ctx := newEdge(b), b.Context()
	secrets, texts := make([]client.Secret, 1000), make([][]byte, 1000)
	for i := range secrets {
		secrets[i] = e.issue(b, ordersAPI).Secret
		texts[i] = []byte(secrets[i].Reveal())
	}
	v := e.verifier(b, time.Minute)
	var checking, hashing time.Duration
	for b.Loop() {
		began := time.Now()
		for _, secret := range secrets {
			if verdict, err := v.Verify(ctx, secret, client.VerifyRequest{Resource: ordersAPI}); !verdict.Valid {
				b.Fatal(verdict.Code, err)
			}
		}
		checked := time.Now()
		var digest [sha256.Size]byte
		for _, text := range texts {
			digest = sha256.Sum256(text)
		}
		runtime.KeepAlive(digest)
		checking, hashing = checking+checked.Sub(began), hashing+time.Since(checked)
	}
	if e.asked.Load() > 0 {
		b.Fatal("the verifier asked the server")
	}
	b.ReportMetric(float64(checking)/float64(b.N*len(secrets)), "ns/op")
	b.ReportMetric(float64(checking)/float64(hashing), "sha256s/op")
}
