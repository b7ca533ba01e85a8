package server

import (
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit"
)

// distant is past the horizon, so that only a sweep can set such a deadline.
const distant = 2*sweepInterval + 200*time.Millisecond

// dialLazy returns a swept listener, and a connection that waits to be accepted by it.
func dialLazy(t *testing.T) (*lazyListener, net.Conn) {
	t.Helper()
	socket, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	testkit.Check(t, err)
	l := &lazyListener{Listener: socket}
	go l.sweep(t.Context())
	conn, err := net.Dial("tcp", l.Addr().String())
	testkit.Check(t, err)
	t.Cleanup(func() { _, _ = conn.Close(), l.Close() })
	return l, conn
}

func TestStalledClientsAreDropped(t *testing.T) {
	t.Parallel()
	const get = " HTTP/1.1\r\nHost: a\r\n\r\n"
	var cases sync.WaitGroup // they only wait, so -parallel need not bound them
	defer cases.Wait()
	for name, c := range map[string]struct {
		web  *http.Server
		sent string
	}{
		"header": {&http.Server{ReadHeaderTimeout: distant}, "GET / HTTP/1.1\r\nHo"},
		"body":   {&http.Server{ReadTimeout: distant}, "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n{"},
		"idle":   {&http.Server{IdleTimeout: distant}, "GET /" + get},
		"write":  {&http.Server{WriteTimeout: distant}, "GET /endless" + get},
	} {
		cases.Go(func() {
			t.Run(name, func(t *testing.T) {
				began, closed := time.Now(), make(chan struct{})
				l, conn := dialLazy(t)
				c.web.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
					_, err := io.Copy(io.Discard, r.Body)
					for err == nil && r.URL.Path == "/endless" {
						_, err = w.Write(make([]byte, 1<<16))
					}
				})
				c.web.ConnState = func(_ net.Conn, state http.ConnState) {
					if state == http.StateClosed {
						close(closed)
					}
				}
				go func() { _ = c.web.Serve(l) }()
				_, err := io.WriteString(conn, c.sent)
				testkit.Check(t, err)
				select {
				case <-closed:
				case <-time.After(time.Minute):
					t.Fatal("the connection is still open")
				}
				if took := time.Since(began); took < distant {
					t.Errorf("closed after %v, before its deadline", took)
				}
				for range l.conns.Range {
					t.Error("the listener still holds the connection")
				}
			})
		})
	}
}

func TestDeadlinesMove(t *testing.T) {
	t.Parallel()
	l, peer := dialLazy(t)
	conn, err := l.Accept()
	testkit.Check(t, err)
	defer time.AfterFunc(time.Minute, func() { _ = conn.Close() }).Stop()
	defer conn.Close()
	read := func() error {
		_, err := conn.Read(make([]byte, 1))
		return err
	}
	for _, later := range []time.Time{time.Now().Add(time.Hour), {}} {
		testkit.Check(t, conn.SetDeadline(later))
		time.AfterFunc(20*time.Millisecond, func() { _ = conn.SetDeadline(time.Unix(1, 0)) })
		if err := read(); !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatalf("a blocked read whose deadline was brought forward: %v", err)
		}

		testkit.Check(t, conn.SetDeadline(time.Now().Add(20*time.Millisecond)))
		testkit.Check(t, conn.SetDeadline(later))
		time.AfterFunc(100*time.Millisecond, func() { _, _ = peer.Write([]byte{0}) })
		if err := read(); err != nil {
			t.Fatalf("a read whose deadline was put off until %v: %v", later, err)
		}
	}
}
