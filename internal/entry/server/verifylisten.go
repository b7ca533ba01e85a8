package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net"
	"strings"
	"time"

	"github.com/valyala/fasthttp"

	"github.com/keyhold/keyhold/internal/entry/api"
)

// listenToVerify serves the verification routes on c.VerifyListen until the server closes.
func (s *Server) listenToVerify(c Config, routes *api.API) (url string, err error) {
	var socket net.Listener
	path, isUnix := strings.CutPrefix(c.VerifyListen, "unix:")
	if isUnix {
		socket, err = listenUnix(path)
	} else {
		socket, err = net.Listen("tcp", c.VerifyListen)
	}
	if err != nil {
		return "", fmt.Errorf("%w: choose another address with --verify-listen, as HOST:PORT or unix:PATH", err)
	}
	web := &fastServer{server: newFastServer(routes), lazy: &lazyListener{Listener: patientListener{socket, c.Log}}}
	s.background(web.lazy.sweep)
	scheme, listener := "http", net.Listener(web.lazy)
	if s.tls != nil {
		config := s.tls.Clone()
		config.NextProtos = []string{"http/1.1"}
		scheme, listener = "https", tls.NewListener(listener, config)
	}
	go func() {
		if err := web.server.Serve(listener); err != nil {
			s.failed <- err
		}
	}()
	if s.webs = append(s.webs, web); isUnix {
		return c.VerifyListen, nil
	}
	return scheme + "://" + socket.Addr().String(), nil
}

func newFastServer(routes *api.API) *fasthttp.Server {
	return &fasthttp.Server{
		Handler: func(c *fasthttp.RequestCtx) {
			if routes.ServeVerification(c); c.Response.ConnectionClose() {
				linger(c.Conn())
			}
		},
		ErrorHandler: func(c *fasthttp.RequestCtx, err error) {
			routes.RefuseUnreadable(c, err)
			linger(c.Conn())
		},
		ReadTimeout: headerTimeout,
		HeaderReceived: func(h *fasthttp.RequestHeader) (config fasthttp.RequestConfig) {
			if length, chunked := h.ContentLength(), -1; length > 0 || length == chunked {
				config.ReadTimeout = requestTimeout
			}
			return config
		},
		WriteTimeout: requestTimeout, // from when the answer is ready
		IdleTimeout:  idleTimeout,
		// This is the limit on headers, to which net/http adds as much.
		ReadBufferSize:               maxHeaderBytes + 4<<10,
		StreamRequestBody:            true,
		DisablePreParseMultipartForm: true,
		CloseOnShutdown:              true,
		LazyRequestTime:              true,
		NoDefaultServerHeader:        true,
		NoDefaultContentType:         true,
		// Its complaints quote the request, even with SecureErrorLogMessage.
		Logger: log.New(io.Discard, "", 0),
	}
}

func linger(conn net.Conn) {
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn()
	}
	if lazy, ok := conn.(*lazyConn); ok {
		lazy.linger.Store(true)
	}
}

// fastServer is fasthttp as a webServer.
type fastServer struct {
	server *fasthttp.Server
	lazy   *lazyListener
}

func (f *fastServer) Shutdown(ctx context.Context) error {
	// fasthttp closes only a listener that it has begun to serve.
	defer func() { _ = f.lazy.Close() }()
	return f.server.ShutdownWithContext(ctx)
}

func (f *fastServer) Close() error {
	f.lazy.closeAll()
	return nil
}

// patientListener waits out a failure to accept, such as a want of file
// descriptors, as net/http does. fasthttp would stop serving for good.
type patientListener struct {
	net.Listener
	log *slog.Logger
}

func (l patientListener) Accept() (net.Conn, error) {
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		conn, err := l.Listener.Accept()
		if err == nil || errors.Is(err, net.ErrClosed) {
			return conn, err
		}
		l.log.Warn("--verify-listen could not accept a connection", "error", err, "retry_in", pause)
		time.Sleep(pause)
	}
}
