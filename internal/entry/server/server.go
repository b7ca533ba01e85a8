// Package server puts a node together from the other packages, and runs it.
package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/entry/api"
	"github.com/keyhold/keyhold/internal/entry/dashboard"
	"github.com/keyhold/keyhold/internal/entry/metrics"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/leak"
	"github.com/keyhold/keyhold/internal/feature/reservation"
	"github.com/keyhold/keyhold/internal/feature/verify"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

// Server is a running node.
type Server struct {
	private, public string // URLs
	verification    string // a URL, or unix:PATH
	webs            []webServer
	firstMasterKey  key.Secret
	log             *slog.Logger
	failed          chan error
	endPolls        func()
	tls             *tls.Config // nil for plain HTTP
	reloads         []func()
	closers         []func() error // run last to first
}

// Start opens the store and begins to serve. ctx bounds only the start.
func Start(ctx context.Context, c Config) (_ *Server, err error) {
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	polls, endPolls := context.WithCancel(context.Background())
	s := &Server{log: c.Log, endPolls: endPolls, failed: make(chan error, 3)}
	defer func() {
		if err != nil {
			err = errors.Join(err, s.Close())
		}
	}()

	now := c.Faults.clock()
	meters := metrics.New(now)
	c.Store.announce(c.Log)
	st, err := c.Store.open(ctx, now, c.Log, meters.Store)
	if err != nil {
		return nil, err
	}
	s.closers = append(s.closers, st.Close)
	if err := c.Keys.agree(ctx, c.Store, st); err != nil {
		return nil, err
	}
	if embedded, ok := st.(*bolt.Store); ok {
		s.repeat(10*time.Minute, func(ctx context.Context) {
			if err := embedded.Prune(ctx, now()); err != nil {
				c.Log.Warn("old events and usage were not removed", "error", err)
			}
		})
	}

	keys := cache.New(cache.Config{TTL: c.CacheTTL, Size: c.CacheSize, ServeStale: c.ServeStale, Now: now})
	meters.WatchCache(keys)
	if feed, shared := st.(store.Feed); shared {
		lease := keys.Follow(ctx, feed, c.Log)
		lease.SkipWait = c.Faults.SkipWait
		s.background(lease.Run)
		meters.WatchLease(lease)
	} else {
		keys.AssumeLent()
	}
	if c.Faults.WrapStore != nil {
		st = c.Faults.WrapStore(st)
	}
	if c.CacheTTL == cache.UntilChanged {
		s.background(func(ctx context.Context) { keys.Scan(ctx, st) })
	}
	// Read now, so that no request has to. After a failure the first one will.
	_, _ = keys.Imported(ctx, now(), st)
	_, _, _ = keys.Catalog(ctx, now(), st)
	verifier := &verify.Verifier{Store: st, Cache: keys, Hasher: c.Keys.Hasher, Now: now}
	if err := s.startMetering(ctx, c, st, verifier, meters); err != nil {
		return nil, err
	}
	s.startUsage(c, st, verifier, meters)
	signer, err := reservation.NewSigner(ctx, st)
	if err != nil {
		return nil, err
	}
	verifier.Reservations = &reservation.Desk{Signer: signer, Store: st, Bank: verifier.Bank, Limits: verifier.Limits, Meter: verifier.Meter, Now: now}
	if err := s.startAccessLog(c, verifier, meters); err != nil {
		return nil, err
	}
	routes := &api.API{
		Verifier: verifier,
		Features: feature.New(feature.Config{
			Store: st, Cache: keys, Bank: verifier.Bank, Meter: verifier.Meter, Hasher: c.Keys.Hasher, Ring: c.Keys.Ring, Now: now,
			Prefix: c.Keys.Prefix, CallsPerMinute: c.ManagementLimit, MaxLifetime: c.MaxKeyLifetime,
		}),
		Metrics:  meters,
		GitHub:   &leak.GitHub{KeysURL: c.GitHubKeysURL, Now: now},
		Ready:    st.Ping,
		Log:      c.Log,
		Draining: polls.Done(),

		TrustedProxies: c.TrustedProxies,
		AllowQueryKey:  c.AllowQueryKey,
		KeyHeaders:     c.KeyHeaders,
	}

	started := make(chan struct{})
	defer close(started)
	routes.Dashboard = dashboard.New(dashboard.Config{
		Verifier: verifier, Features: routes.Features, Log: c.Log, TrustedProxies: c.TrustedProxies, PublicURL: c.PublicURL,
		ListenerURL: func() string {
			<-started // one listener serves before the other has its port
			return cmp.Or(s.public, s.private)
		},
	})

	if err := s.startTLS(c); err != nil {
		return nil, err
	}
	// The ports are taken first, so that no master key is made by a start that fails.
	if s.private, err = s.listen(c, "--listen", c.Listen, routes.Private()); err != nil {
		return nil, err
	}
	if c.PublicListen != "" {
		if s.public, err = s.listen(c, "--public-listen", c.PublicListen, routes.Public()); err != nil {
			return nil, err
		}
	}
	if c.VerifyListen != "" {
		if s.verification, err = s.listenToVerify(c, routes); err != nil {
			return nil, err
		}
	}
	if c.Store.embedded() {
		if s.firstMasterKey, err = routes.Features.Keys.Bootstrap(ctx, false); err != nil {
			return nil, err
		}
	}
	s.watchMasterKeys(ctx, routes.Features.Keys)
	if !c.NoWebhookDelivery {
		s.background(webhook.NewSender(webhook.SenderConfig{
			Store: st, Ring: c.Keys.Ring, Body: api.WebhookBody, Now: now, Fit: keys.Writable, Log: c.Log,
			Alone: c.Store.embedded(), AllowPrivate: c.AllowPrivateWebhooks,
		}).Run)
	}
	return s, nil
}

// background runs a task until the server closes.
func (s *Server) background(run func(context.Context)) {
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { run(ctx) })
	s.closers = append(s.closers, func() error {
		stop()
		running.Wait()
		return nil
	})
}

// repeat runs a task at intervals until the server closes.
func (s *Server) repeat(interval time.Duration, do func(context.Context)) {
	s.background(func(ctx context.Context) { wait.Every(ctx, interval, func() { do(ctx) }) })
}

// URL is where the private listener serves.
func (s *Server) URL() string { return s.private }

// PublicURL is where the public listener serves, or "".
func (s *Server) PublicURL() string { return s.public }

// VerifyURL is where the verification listener serves: a URL, unix:PATH or "".
func (s *Server) VerifyURL() string { return s.verification }

// FirstMasterKey is the master key that this start made for a new embedded
// store, or "".
func (s *Server) FirstMasterKey() key.Secret { return s.firstMasterKey }

// Failed delivers the error of a listener that has stopped by itself.
func (s *Server) Failed() <-chan error { return s.failed }

// Reload reads the TLS certificate again and reopens the access log, and logs
// how each went. What fails stays as it was.
func (s *Server) Reload() {
	for _, reload := range s.reloads {
		reload()
	}
}

// Close lets the requests in flight finish, then closes the store.
func (s *Server) Close() error {
	s.endPolls()
	err := s.drain()
	for _, closer := range slices.Backward(s.closers) {
		err = errors.Join(err, closer())
	}
	s.closers = nil
	return err
}
