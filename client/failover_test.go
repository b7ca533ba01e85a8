package client_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/keyholdtest"
)

// A front stands for one node of a real server, and can be given a fault.
type front struct {
	*httptest.Server
	server        http.Handler
	fault         atomic.Pointer[http.HandlerFunc]
	calls, probes atomic.Int64
}

func newFront(t *testing.T, server string) *front {
	f := &front{server: httputil.NewSingleHostReverseProxy(must(url.Parse(server))(t))}
	f.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/readyz" {
			defer f.probes.Add(1)
		} else {
			f.calls.Add(1)
		}
		if fault := f.fault.Load(); fault != nil {
			(*fault)(w, r)
		} else {
			f.server.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(f.Close)
	return f
}

func (f *front) fail(h http.HandlerFunc) { f.fault.Store(&h) }

func (f *front) loseAnswers(_ http.ResponseWriter, r *http.Request) {
	f.server.ServeHTTP(httptest.NewRecorder(), r)
	panic(http.ErrAbortHandler)
}

func hang(_ http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	<-r.Context().Done()
}

var noDatabase = answering(http.StatusServiceUnavailable, `{"code":"unavailable"}`)

// The scenarios that all clients share are in clients/scenarios.
func TestSeveralNodes(t *testing.T) {
	t.Parallel()
	keyhold := keyholdtest.Start(t)
	free := keyhold.Issue(t, "acme", client.NewKey{Permission: "full"})
	two := func(t *testing.T, opts ...client.Option) (c *client.Client, a, b *front) {
		t.Parallel()
		a, b = newFront(t, keyhold.URL), newFront(t, keyhold.URL)
		return must(client.New(a.URL+", "+b.URL, keyhold.MasterKey, opts...))(t), a, b
	}
	verify := func(ctx context.Context, c *client.Client) error {
		return errOf(c.Verify(ctx, free.Secret, client.VerifyRequest{}))
	}

	t.Run("a caller's deadline counts against a node, and a cancellation does not", func(t *testing.T) {
		c, a, b := two(t)
		ctx, cancel := context.WithCancel(t.Context())
		a.fail(func(w http.ResponseWriter, r *http.Request) { cancel(); hang(w, r) })
		equal(t, "cancelled", verify(ctx, c) != nil, true)
		ctx, stop := context.WithTimeout(t.Context(), 500*time.Millisecond)
		defer stop()
		equal(t, "timed out", verify(ctx, c) != nil, true)
		equal(t, "next", verify(t.Context(), c), nil)
		equal(t, "calls", []int64{a.calls.Load(), b.calls.Load()}, []int64{2, 1})
	})
	t.Run("a node that has recovered is probed, and waits its turn", func(t *testing.T) {
		c, a, b := two(t)
		a.fail(noDatabase)
		equal(t, "first", verify(t.Context(), c), nil)
		a.fault.Store(nil)
		until(t, "a is probed", func() bool { return verify(t.Context(), c) == nil && a.probes.Load() > 0 })
		equal(t, "after the probe", verify(t.Context(), c), nil)
		equal(t, "a's calls", a.calls.Load(), 1)
		b.fail(noDatabase)
		equal(t, "back on a", verify(t.Context(), c), nil)
	})
	t.Run("a proxy's error page may hide a charge", func(t *testing.T) {
		c, a, b := two(t)
		a.fail(answering(http.StatusServiceUnavailable, "upstream reset"))
		equal(t, "failed", verify(t.Context(), c) != nil, true)
		equal(t, "b's calls", b.calls.Load(), 0)
	})
	t.Run("a cost of 0 still counts against named limits", func(t *testing.T) {
		for _, uncounted := range []bool{false, true} {
			a := newFront(t, keyhold.URL)
			a.fail(a.loseAnswers)
			r := client.VerifyRequest{Cost: new(int64(0))}
			if uncounted {
				r.Units = map[string]int64{"requests": 0}
			}
			c := must(client.New(a.URL+","+keyhold.URL, client.Secret{}))(t)
			equal(t, "sent again", errOf(c.Verify(t.Context(), free.Secret, r)) == nil, uncounted)
		}
	})
	t.Run("of a lost batch only free keys are asked about again", func(t *testing.T) {
		c, a, _ := two(t)
		limited := keyhold.Issue(t, "acme", client.NewKey{Permission: "full", RateLimit: yearly(100)})
		p := &tap{client: c, handler: client.Guard{Client: c}.Require("")(echoKeyID)}
		equal(t, "before", p.together(keyed("/", free), keyed("/", limited)), []int{200, 200})
		a.fail(a.loseAnswers)
		equal(t, "lost", p.together(keyed("/", free), keyed("/", limited)), []int{200, 503})
		equal(t, "tokens", tokensLeft(t, c, limited), 98)
	})
	t.Run("a read gets past a hung node", func(t *testing.T) {
		c, a, _ := two(t, client.WithTimeout(6*time.Second))
		a.fail(hang)
		must(c.Me(t.Context()))(t)
	})
	t.Run("an export gets past a stopped node", func(t *testing.T) {
		c, a, _ := two(t)
		a.Close()
		equal(t, "export", c.Export(t.Context(), io.Discard), nil)
	})
}

func TestListsOfURLs(t *testing.T) {
	for _, bad := range []string{"http://a,", ",http://a", "http://a,b", "http://a/,b", "http://a,b:8080", "http://a,http://u:hunter2@b"} {
		if _, err := client.New(bad, someKey); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v", bad, err)
		}
	}
	var path atomic.Value
	srv := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { path.Store(r.URL.Path) }))
	defer srv.Close()
	_, _ = must(client.New(srv.URL+"/a,b", someKey))(t).Me(t.Context())
	equal(t, "a comma in a path", path.Load(), "/a,b/v1/me")
}

// A drowsy connection does not notice that it has been closed until it is written to.
type drowsy struct {
	*net.TCPConn
	written chan struct{}
}

func (c drowsy) Write(b []byte) (int, error) {
	defer func() { c.written <- struct{}{} }()
	return c.TCPConn.Write(b)
}

func (c drowsy) Read(b []byte) (int, error) {
	<-c.written
	return c.TCPConn.Read(b)
}

func TestAConnectionClosedUnnoticedFailsNoCall(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux is asked about a connection")
	}
	var dialed net.Conn
	transport := &http.Transport{DialContext: func(ctx context.Context, network, address string) (_ net.Conn, err error) {
		if dialed, err = new(net.Dialer).DialContext(ctx, network, address); err != nil {
			return nil, err
		}
		return drowsy{dialed.(*net.TCPConn), make(chan struct{}, 8)}, nil
	}}
	srv := httptest.NewServer(answering(http.StatusOK, `{"valid":true,"code":"valid"}`))
	defer srv.Close()
	c := must(client.New(srv.URL, client.Secret{}, client.WithHTTPClient(&http.Client{Transport: transport})))(t)
	must(c.Verify(t.Context(), someKey, client.VerifyRequest{}))(t)
	srv.CloseClientConnections()
	equal(t, "the connection is closed", errors.Is(errOf(dialed.Read(make([]byte, 1))), io.EOF), true)
	must(c.Verify(t.Context(), someKey, client.VerifyRequest{}))(t)
}
