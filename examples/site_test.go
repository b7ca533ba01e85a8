package examples_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/entry/server"
	"github.com/keyhold/keyhold/internal/testkit"
)

// visitor is the clients' address, which differs from the proxy's.
const visitor = "127.0.0.2"

// A site is a proxy in front of a backend and a Keyhold, which stands for both nodes.
type site struct {
	proxy
	addr      string
	keyhold   *server.Server
	log       logBuffer
	master    *client.Client
	backend   *httptest.Server
	storeDown atomic.Bool
	arrived   atomic.Pointer[arrival]
}

// An arrival is a request as the backend got it.
type arrival struct {
	line, body string
	header     http.Header
}

type unreadable struct {
	database.Store
	down *atomic.Bool
}

func (s unreadable) Grant(ctx context.Context, d key.Digest) (*key.Grant, error) {
	if s.down.Load() {
		return nil, store.ErrUnavailable
	}
	return s.Store.Grant(ctx, d)
}

// startSite takes the values of --key-header, and edits to the proxy's files.
func startSite(t *testing.T, p proxy, keyHeaders []string, edits ...string) *site {
	s := &site{proxy: p}
	headers, err := key.ParseKeyHeaders(keyHeaders)
	testkit.Check(t, err)
	s.keyhold, err = server.Start(t.Context(), server.Config{
		Store: server.StoreConfig{DataDir: t.TempDir()}, Listen: "127.0.0.1:0",
		TrustedProxies: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")},
		KeyHeaders:     headers,
		Log:            slog.New(slog.NewTextHandler(&s.log, nil)),
		Faults:         server.Faults{WrapStore: func(st database.Store) database.Store { return unreadable{st, &s.storeDown} }},
	})
	testkit.Check(t, err)
	t.Cleanup(func() { testkit.Check(t, s.keyhold.Close()) })
	s.master, err = client.New(s.keyhold.URL(), client.NewSecret(s.keyhold.FirstMasterKey().Reveal()))
	testkit.Check(t, err)
	_, err = s.master.CreateAccount(t.Context(), client.NewAccount{ID: "acme"})
	testkit.Check(t, err)
	s.backend = httptest.NewServer(http.HandlerFunc(s.serve))
	t.Cleanup(s.backend.Close)
	s.addr = p.start(t, [2]string{s.keyhold.URL(), s.keyhold.URL()}, s.backend.URL, edits...)
	return s
}

// serve is the backend, which any web page may call.
func (s *site) serve(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	s.arrived.Store(&arrival{r.Method + " " + r.RequestURI, string(body), r.Header})
	w.Header().Set("Access-Control-Allow-Origin", "*")
	w.Header().Set("Access-Control-Allow-Headers", "Authorization")
	switch r.URL.Path {
	case "/socket":
		echoSocket(w, r)
	case "/events":
		streamEvent(w, r)
	default:
		_, _ = io.WriteString(w, r.Header.Get("X-Keyhold-Kind"))
	}
}

func (s *site) issue(t *testing.T, k client.NewKey) client.IssuedKey {
	t.Helper()
	issued, err := s.master.CreateKey(t.Context(), "acme", k)
	testkit.Check(t, err)
	return issued
}

// issueFor makes a key that passes so many times.
func (s *site) issueFor(t *testing.T, passes int64) client.IssuedKey {
	t.Helper()
	return s.issue(t, client.NewKey{Permission: "none", RateLimit: &client.RateLimit{Limit: passes, Per: client.Duration(time.Hour)}})
}

var noKey client.IssuedKey

func bearer(k client.IssuedKey) string { return "Authorization: Bearer " + k.Secret.Reveal() }

// An exchange is what the client got, and what the backend did if anything.
type exchange struct {
	status  int
	header  http.Header
	body    string
	arrived *arrival
}

// open sends a request byte for byte, since an HTTP client would tidy it.
func open(addr, line, body string, headers ...string) (net.Conn, error) {
	conn, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(visitor)}}).Dial("tcp", addr)
	if err != nil {
		return nil, err
	}
	_ = conn.SetDeadline(time.Now().Add(20 * time.Second))
	headers = append([]string{"Host: localhost"}, headers...)
	if body != "" && !slices.Contains(headers, chunked) {
		headers = append(headers, fmt.Sprint("Content-Length: ", len(body)))
	}
	// A proxy may answer before it has read the body, and a failed write shows in the read.
	_, _ = fmt.Fprintf(conn, "%s HTTP/1.1\r\n%s\r\n\r\n%s", line, strings.Join(headers, "\r\n"), body)
	return conn, nil
}

const chunked = "Transfer-Encoding: chunked"

func send(addr, line, body string, headers ...string) (exchange, error) {
	conn, err := open(addr, line, body, headers...)
	if err != nil {
		return exchange{}, err
	}
	defer conn.Close()
	method, _, _ := strings.Cut(line, " ")
	resp, err := http.ReadResponse(bufio.NewReader(conn), &http.Request{Method: method})
	if err != nil {
		return exchange{}, err
	}
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	return exchange{status: resp.StatusCode, header: resp.Header, body: string(answer)}, err
}

// ask sends a request with the key, and checks that it reached the backend only if it got 200.
func (s *site) ask(t *testing.T, k client.IssuedKey, line, body string, headers ...string) exchange {
	t.Helper()
	s.arrived.Store(nil)
	if k.ID != "" {
		headers = append(slices.Clone(headers), bearer(k))
	}
	e, err := send(s.addr, line, body, headers...)
	testkit.Check(t, err)
	if e.arrived = s.arrived.Load(); (e.arrived != nil) != (e.status == http.StatusOK) {
		t.Fatalf("%s: got %d %s; reached the backend: %t", line, e.status, e.body, e.arrived != nil)
	}
	return e
}

func (s *site) expect(t *testing.T, status int, k client.IssuedKey, line, body string, headers ...string) exchange {
	t.Helper()
	e := s.ask(t, k, line, body, headers...)
	if e.status != status {
		t.Fatalf("%s %q: got %d %s, want %d", line, headers, e.status, e.body, status)
	}
	return e
}
