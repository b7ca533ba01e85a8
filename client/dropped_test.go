package client_test

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
)

// A droppable connection can stop carrying bytes without being closed, as when
// a firewall forgets it.
type droppable struct {
	net.Conn
	generation int64
	dropped    *atomic.Int64
}

func (c droppable) Write(b []byte) (int, error) {
	if c.dropped.Load() > c.generation {
		return len(b), nil
	}
	return c.Conn.Write(b)
}

func TestVerifierOutlivesADroppedConnection(t *testing.T) {
	t.Parallel()
	for name, http2 := range map[string]bool{"HTTP1": false, "HTTP2": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			e := newEdge(t)
			k := e.issue(t, ordersAPI)
			srv := httptest.NewUnstartedServer(httputil.NewSingleHostReverseProxy(must(url.Parse(e.url))(t)))
			srv.EnableHTTP2 = http2
			srv.StartTLS()
			t.Cleanup(srv.Close)
			var dropped atomic.Int64
			transport := &http.Transport{
				ForceAttemptHTTP2: http2,
				TLSClientConfig:   &tls.Config{RootCAs: srv.Client().Transport.(*http.Transport).TLSClientConfig.RootCAs},
				DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
					conn, err := new(net.Dialer).DialContext(ctx, network, address)
					return droppable{conn, dropped.Load(), &dropped}, err
				},
			}
			e.gateway = must(client.New(srv.URL, e.key, client.WithHTTPClient(&http.Client{Transport: transport})))(t)
			const maxAge = 5 * time.Second
			v := e.verifier(t, maxAge)
			dropped.Add(1)
			for end := time.Now().Add(maxAge * 3 / 2); time.Now().Before(end); time.Sleep(20 * time.Millisecond) {
				must(v.Verify(t.Context(), k.Secret, client.VerifyRequest{Resource: ordersAPI}))(t)
			}
		})
	}
}
