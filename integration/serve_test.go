package integration

import (
	"bufio"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestServiceRoutes(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		c := m.As("")
		c.Get("/healthz").Want(200)
		c.Get("/readyz").Want(200)
		c.Do("HEAD", "/healthz", nil).Want(200)
		equal(t, "served OpenAPI file", string(c.Get("/openapi.json").Want(200).Body), readFile(t, rig.Path(t, rig.SpecFile)))
	})
}

func TestPublicListener(t *testing.T) {
	t.Parallel()
	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		n := s.Start(t, "--public-listen", "127.0.0.1:0")
		m := n.Client(t)
		a := m.NewAccount()
		public := m.At(n.PublicURL()).As(m.NewKey(a, "full").Secret)
		k := public.NewKey(a, "none")
		public.Get("/v1/me").Want(200)
		public.Get("/healthz").Want(200)

		hidden := public.Unrouted()
		hidden.Verify(k.Secret).Refused(404, "not_found")
		for _, path := range (list{"/v1/auth/default", "/v1/auth/default/orders", "//v1/auth/default", "/v1/me/../auth/default", "/metrics"}) {
			hidden.Get(path).Refused(404, "not_found")
			hidden.Do("PROPFIND", path, nil).Refused(404, "not_found")
		}
		m.Verdict("valid", k.Secret)
		public.Delete(k.Path()).Want(200)
		m.Verdict("revoked", k.Secret)
	})
}

func TestTLS(t *testing.T) {
	t.Parallel()
	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		certFile, keyFile, roots := selfSigned(t)
		n := s.Start(t, "--tls-cert", certFile, "--tls-key", keyFile, "--public-listen", "127.0.0.1:0")
		for _, url := range (list{n.URL(), n.PublicURL()}) {
			if !strings.HasPrefix(url, "https://") {
				t.Fatalf("the node listens on %s", url)
			}
		}
		m := n.Client(t).TLS(&tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12})
		k := m.NewKey(m.NewAccount(), "none")
		m.Verdict("valid", k.Secret)
		m.At(n.PublicURL()).As(k.Secret).Get("/v1/me").Want(200)

		browser := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}, DisableKeepAlives: true}
		for _, url := range (list{n.URL(), n.PublicURL()}) {
			signIn, err := http.NewRequestWithContext(t.Context(), http.MethodPost, url+"/", strings.NewReader("key="+s.MasterKey))
			testkit.Check(t, err)
			signIn.Header.Set("Content-Type", "application/x-www-form-urlencoded")
			resp, err := browser.RoundTrip(signIn)
			testkit.Check(t, err)
			testkit.Check(t, resp.Body.Close())
			c, err := http.ParseSetCookie(resp.Header.Get("Set-Cookie"))
			testkit.Check(t, err)
			if !c.Secure || !c.HttpOnly || c.Name != "__Host-keyhold_session" || c.Path != "/" || c.Domain != "" {
				t.Errorf("the cookie from %s is %v", url, c)
			}
		}
	})
}

func selfSigned(t *testing.T) (certFile, keyFile string, roots *x509.CertPool) {
	t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	testkit.Check(t, err)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	template.Subject.CommonName = "keyhold test"
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	testkit.Check(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	testkit.Check(t, err)

	certFile, keyFile = filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	certPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})
	testkit.Check(t, os.WriteFile(certFile, certPEM, 0o600))
	testkit.Check(t, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
	roots = x509.NewCertPool()
	roots.AppendCertsFromPEM(certPEM)
	return certFile, keyFile, roots
}

func TestShutdownFinishesRequests(t *testing.T) {
	t.Parallel()
	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		n := s.Start(t)
		for _, signal := range []os.Signal{syscall.SIGTERM, syscall.SIGINT} {
			address := strings.TrimPrefix(n.URL(), "http://")
			dial := func() (net.Conn, error) { return new(net.Dialer).DialContext(t.Context(), "tcp", address) }
			conn, err := dial()
			testkit.Check(t, err)
			t.Cleanup(func() { _ = conn.Close() })
			testkit.Check(t, conn.SetDeadline(time.Now().Add(time.Minute)))
			answers := bufio.NewReader(conn)
			expect := func(status int) {
				t.Helper()
				resp, err := http.ReadResponse(answers, nil)
				testkit.Check(t, err)
				testkit.Check(t, resp.Body.Close())
				equal(t, "status", resp.StatusCode, status)
			}

			// The interim answer shows that a handler is waiting for the body.
			a := rig.Account(rig.Unique())
			body := fmt.Sprintf(`{"id":%q}`, a)
			_, err = fmt.Fprintf(conn, "POST /v1/accounts HTTP/1.1\r\nHost: %s\r\nX-API-Key: %s\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n",
				address, s.MasterKey, len(body))
			testkit.Check(t, err)
			expect(100)

			n.Signal(signal)
			rig.Eventually(t, "the node stops accepting connections", func() bool {
				late, err := dial()
				if err == nil {
					_ = late.Close()
				}
				return err != nil
			})
			_, err = io.WriteString(conn, body)
			testkit.Check(t, err)
			expect(201)
			n.Wait()

			n.Restart()
			n.Client(t).Get(a.Path()).Want(200)
		}
	})
}

func TestDataSurvivesACrash(t *testing.T) {
	t.Parallel()
	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		n := s.Start(t)
		m := n.Client(t)
		a := m.NewAccount()
		kept, revoked := m.NewKey(a, "full", obj{"name": "ci"}), m.NewKey(a, "none")
		m.Delete(revoked.Path()).Want(200)
		account, events := m.Get(a.Path()), m.List(a.Events())

		n.Kill()
		n.Restart()
		m = n.Client(t)
		m.Verdict("valid", kept.Secret)
		m.Verdict("revoked", revoked.Secret)
		m.Get(a.Path()).Has(account.JSON)
		m.Post(a.Keys(), obj{"permission": "none", "name": "ci"}).Refused(409, "name_taken")
		equal(t, "events", m.List(a.Events()), events)
		equal(t, "stdout", n.Stdout(), "")
	})
}

func TestKeyPrefixAndQueryKey(t *testing.T) {
	t.Parallel()
	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		// The master key has the default prefix, and must go on working.
		m := s.Start(t, "--key-prefix", "acme2", "--allow-query-key").Client(t)
		k := m.NewKey(m.NewAccount(), "none", obj{"kind": "publishable", "environment": "test"})
		if !strings.HasPrefix(k.Secret, "acme2_pk_test_") {
			t.Errorf("key %q has the wrong prefix", k.Secret)
		}
		m.As("").Get("/v1/me?api_key=" + k.Secret).Want(200)
		m.As(rig.UnknownKey()).Get("/v1/me?api_key="+k.Secret).Refused(401, "malformed")
	})
}
