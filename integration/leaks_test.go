package integration

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// scanner stands where GitHub does, with a key of its own on loopback.
type scanner struct {
	t       *testing.T
	key     *ecdsa.PrivateKey
	keysURL string
}

func newScanner(t *testing.T) scanner {
	t.Helper()
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	testkit.Check(t, err)
	public, err := x509.MarshalPKIXPublicKey(&private.PublicKey)
	testkit.Check(t, err)
	keys := obj{"public_keys": []obj{{"key_identifier": "ours", "key": string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: public}))}}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _ = json.NewEncoder(w).Encode(keys) }))
	t.Cleanup(server.Close)
	return scanner{t, private, server.URL}
}

const leaksPath = "/v1/leaks/github"

// report ends in a newline, which the signature covers.
func (s scanner) report(tokens ...string) string {
	var matches []obj
	for _, token := range tokens {
		matches = append(matches, obj{"token": token, "type": "keyhold_key", "url": "https://example.com/?k=" + url.QueryEscape(token), "source": "commit", "new": 1})
	}
	body, err := json.Marshal(matches)
	testkit.Check(s.t, err)
	return string(body) + "\n"
}

func (s scanner) signing(c rig.Client, keyID, body string) rig.Client {
	digest := sha256.Sum256([]byte(body))
	signature, err := ecdsa.SignASN1(rand.Reader, s.key, digest[:])
	testkit.Check(s.t, err)
	return c.As("").With("Github-Public-Key-Identifier", keyID).With("Github-Public-Key-Signature", base64.StdEncoding.EncodeToString(signature))
}

func (s scanner) send(c rig.Client, tokens ...string) rig.Response {
	s.t.Helper()
	body := s.report(tokens...)
	return s.signing(c, "ours", body).Post(leaksPath, body)
}

func TestLeakReports(t *testing.T) {
	t.Parallel()
	eachOwnStore(t, func(t *testing.T, s rig.Store) {
		github := newScanner(t)
		node := s.Start(t, "--github-keys-url", github.keysURL, "--public-listen", "127.0.0.1:0")
		m := node.Client(t)
		a := m.NewAccount()
		leaked, publishable, master := m.NewKey(a, "full"), m.NewKey(a, "none", obj{"kind": "publishable"}), m.NewMasterKey()
		tokens := list{leaked.Secret, publishable.Secret, master.Secret, leaked.Secret, rig.UnknownKey(), rig.Mistyped(leaked.Secret), ""}

		body, before := github.report(tokens...), m.List(a.Events())
		for _, c := range []rig.Client{
			m, github.signing(m, "theirs", body), newScanner(t).signing(m, "ours", body), github.signing(m, "ours", strings.TrimSpace(body)),
		} {
			c.Post(leaksPath, body).Refused(401, "invalid_signature")
		}
		newer := github.signing(m, "newer", body).Post(leaksPath, body).Refused(503, "unavailable")
		equal(t, "Retry-After", newer.Header.Get("Retry-After"), "120")
		github.signing(m, "ours", body).Post(leaksPath, "not JSON").Refused(401, "invalid_signature")
		github.signing(m, "ours", "{}").Post(leaksPath, "{}").Refused(400, "invalid_request")
		m.Verdict("valid", leaked.Secret)
		equal(t, "events after bad reports", m.List(a.Events()), before)

		var want []obj
		for i, token := range tokens {
			hash := sha256.Sum256([]byte(token))
			want = append(want, obj{"token_hash": hex.EncodeToString(hash[:]), "token_type": "keyhold_key", "label": map[bool]string{true: "true_positive", false: "false_positive"}[i < 4]})
		}
		for _, c := range []rig.Client{m.At(node.PublicURL()), m} {
			var labels []obj
			testkit.Check(t, json.Unmarshal(github.send(c, tokens...).Want(200).Body, &labels))
			equal(t, "labels", labels, want)
			m.Verdict("revoked", leaked.Secret)
			m.Verdict("valid", publishable.Secret, obj{"kind": "publishable"})
			m.As(master.Secret).Get("/v1/me").Refused(401, "revoked")
		}
		trail := m.List(a.Events() + "?key_id=" + leaked.ID)
		equal(t, "the key's trail", rig.Column(trail, "type"), list{"key.revoked", "key.leaked", "key.created"})
		has(t, "where it was found", trail[1].Object("changes"), obj{
			"url": obj{"from": nil, "to": "https://example.com/?k=[secret]"}, "source": obj{"from": nil, "to": "commit"},
		})
		equal(t, "the publishable key's trail", rig.Column(m.List(a.Events()+"?key_id="+publishable.ID), "type"), list{"key.leaked", "key.created"})
		written := node.Log() + string(m.Get(a.Events()).Body) + string(m.Get("/v1/events").Body)
		if slices.ContainsFunc(tokens[:4], func(token string) bool { return strings.Contains(written, token) }) {
			t.Errorf("a secret is in the log or the trail:\n%s", written)
		}

		t.Run("a large report", func(t *testing.T) { largeReport(t, github, m.For(t)) })
		t.Run("a gateway's key", func(t *testing.T) { leakedGatewayKey(t, github, m.For(t)) })
		t.Run("an imported key", func(t *testing.T) { leakedImportedKey(t, github, m.For(t)) })
	})
}

func (s scanner) labels(t *testing.T, c rig.Client, tokens ...string) list {
	t.Helper()
	var labels []obj
	testkit.Check(t, json.Unmarshal(s.send(c, tokens...).Want(200).Body, &labels))
	return rig.Column(labels, "label")
}

func largeReport(t *testing.T, github scanner, m rig.Client) {
	k := m.NewKey(m.NewAccount(), "none")
	tokens := list{k.Secret}
	for range 5000 {
		tokens = append(tokens, rig.UnknownKey())
	}
	equal(t, "the report is over 1 MiB", len(github.report(tokens...)) > 1<<20, true)
	equal(t, "real keys", count(github.labels(t, m, tokens...), "true_positive"), 1)
	m.Verdict("revoked", k.Secret)
}

func leakedGatewayKey(t *testing.T, github scanner, m rig.Client) {
	f := follow(m, selfHosted("leaked-gateway"))
	f.holds(t, "the snapshot")
	f.ended(t, func() {
		equal(t, "labels", github.labels(t, m, f.made.Str("key")), list{"true_positive"})
	}).Refused(401, "revoked")
	trail := m.List("/v1/events?key_id=" + f.made.Str("key_id"))
	equal(t, "the key's trail", rig.Column(trail, "type"), list{"key.revoked", "key.leaked", "key.created"})
}

// The secret is imported in two forms, and a gateway must lose both.
func leakedImportedKey(t *testing.T, github scanner, m rig.Client) {
	const secret = "bGVha2Vk+a2V5/b2xk=="
	a, f := m.NewAccount(), follow(m, selfHosted("leaked-import"))
	results := importAll(m, record(a, secret, onAPI("leaked-import")), record(a, secret, onAPI("leaked-import"), bySHA512(secret)))
	equal(t, "the import", outcomes(results), "created created")
	f.holds(t, "before the report", rig.Key{ID: results[0].Str("key_id")}, rig.Key{ID: results[1].Str("key_id")})

	equal(t, "labels", github.labels(t, m, secret, secret+"x"), list{"true_positive", "false_positive"})
	m.Verdict("revoked", secret)
	f.holds(t, "after the report")
	for _, id := range rig.Column(results, "key_id") {
		trail := m.List(a.Events() + "?type=key.leaked&key_id=" + id)
		if len(trail) != 1 {
			t.Fatalf("key.leaked events: %v, want one", trail)
		}
		has(t, "where it was found", trail[0].Object("changes"), obj{"url": obj{"from": nil, "to": "https://example.com/?k=[secret]"}})
	}
}

func TestALeakReportReachesOtherNodesOrFails(t *testing.T) {
	t.Parallel()
	github, proxy := newScanner(t), testdb.NewProxy(t, testdb.Shared(t)[0])
	s := ownKeyspace(t)
	m := s.Through(proxy.Addr()).Start(t, "--github-keys-url", github.keysURL).Client(t)
	other := s.Start(t, "--cache-ttl", "10m").Client(t)
	var secrets list
	for _, k := range newKeys(t, m, m.NewAccount(), 200) {
		other.Verdict("valid", k.Secret)
		secrets = append(secrets, k.Secret)
	}
	github.send(m, secrets...).Want(200)
	rig.Concurrently(t, len(secrets), 20, func(i int) { other.Verdict("revoked", secrets[i]) })

	proxy.Cut()
	github.send(m, rig.UnknownKey()).Refused(503, "unavailable")
	proxy.Heal()
}
