package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"
)

// drainTimeout is how long requests in flight get at shutdown. It fits in the
// 30 seconds that Kubernetes allows by default.
const drainTimeout = 20 * time.Second

// The limits of every listener.
const (
	headerTimeout  = 10 * time.Second
	requestTimeout = 30 * time.Second
	idleTimeout    = 2 * time.Minute
	maxHeaderBytes = 64 << 10
)

// A webServer is what serves one listener.
type webServer interface {
	// Shutdown stops listening, and waits for the requests in flight.
	Shutdown(context.Context) error
	// Close cuts them off.
	Close() error
}

// listen serves handler on addr until the server closes.
func (s *Server) listen(c Config, flag, addr string, handler http.Handler) (url string, err error) {
	web := &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       requestTimeout,
		// Long enough to delete or suspend an account that is full of keys.
		WriteTimeout:   6 * time.Minute,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: maxHeaderBytes,
		ErrorLog:       slog.NewLogLogger(c.Log.Handler(), slog.LevelWarn),
	}
	scheme, serve := "http", web.Serve
	if s.tls != nil {
		web.TLSConfig = s.tls.Clone()
		scheme, serve = "https", func(l net.Listener) error { return web.ServeTLS(l, "", "") }
	}
	if addr == "" {
		// net.Listen would take it for every interface.
		return "", fmt.Errorf("%s needs an address, such as 127.0.0.1:8080", flag)
	}
	socket, err := net.Listen("tcp", addr)
	if err != nil {
		return "", fmt.Errorf("%w: choose another address with %s", err, flag)
	}
	lazy := &lazyListener{Listener: socket}
	s.background(lazy.sweep)
	go func() {
		if err := serve(lazy); !errors.Is(err, http.ErrServerClosed) {
			s.failed <- err
		}
	}()
	s.webs = append(s.webs, web)
	return scheme + "://" + socket.Addr().String(), nil
}

// drain stops every listener at once, and lets their requests finish.
func (s *Server) drain() error {
	ctx, cancel := context.WithTimeout(context.Background(), drainTimeout)
	defer cancel()
	var group errgroup.Group
	for _, web := range s.webs {
		group.Go(func() error {
			if web.Shutdown(ctx) == nil {
				return nil
			}
			s.log.Warn("requests were still in flight at shutdown", "waited", drainTimeout)
			return web.Close()
		})
	}
	return group.Wait()
}
