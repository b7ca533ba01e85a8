// Package keyholdtest runs a real Keyhold inside a test, on a loopback port and
// an empty embedded store. It links the whole server, so import it from tests only.
package keyholdtest

import (
	"context"
	"errors"
	"net/netip"
	"os"
	"testing"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/entry/server"
)

// A Server is a running Keyhold. Like `keyhold serve`, it caches keys and
// believes X-Forwarded-For from loopback. Unlike it, it sends webhooks to
// private addresses and does not limit management calls.
type Server struct {
	URL       string // serves every route
	MasterKey client.Secret
	Client    *client.Client // calls with MasterKey

	node *server.Server
	dir  string
}

// Start runs a server until the test ends.
func Start(tb testing.TB) *Server {
	tb.Helper()
	s, err := New()
	if err != nil {
		tb.Fatalf("starting Keyhold: %v", err)
	}
	tb.Cleanup(func() {
		if err := s.Close(); err != nil {
			tb.Errorf("stopping Keyhold: %v", err)
		}
	})
	return s
}

// New is Start for TestMain and examples. The caller must Close the server.
func New() (*Server, error) {
	dir, err := os.MkdirTemp("", "keyholdtest-")
	if err != nil {
		return nil, err
	}
	node, err := server.Start(context.Background(), server.Config{
		Store:          server.StoreConfig{DataDir: dir},
		Listen:         "127.0.0.1:0",
		TrustedProxies: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")},
		CacheTTL:       cache.UntilChanged,
		CacheSize:      100_000,

		AllowPrivateWebhooks: true,
	})
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	s := &Server{URL: node.URL(), MasterKey: client.NewSecret(node.FirstMasterKey().Reveal()), node: node, dir: dir}
	if s.Client, err = client.New(s.URL, s.MasterKey); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Issue creates a key, and first its account if there is none of that id.
func (s *Server) Issue(tb testing.TB, accountID string, k client.NewKey) client.IssuedKey {
	tb.Helper()
	_, err := s.Client.CreateAccount(tb.Context(), client.NewAccount{ID: accountID})
	if e, ok := errors.AsType[*client.Error](err); err != nil && (!ok || e.Code != client.CodeAccountExists) {
		tb.Fatalf("creating the account %s: %v", accountID, err)
	}
	issued, err := s.Client.CreateKey(tb.Context(), accountID, k)
	if err != nil {
		tb.Fatalf("creating a key for %s: %v", accountID, err)
	}
	return issued
}

// Close stops the server and deletes its data. A test may call it early, to see
// how its code takes an outage.
func (s *Server) Close() error { return errors.Join(s.node.Close(), os.RemoveAll(s.dir)) }
