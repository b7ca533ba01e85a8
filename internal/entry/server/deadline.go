package server

import (
	"context"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyhold/keyhold/internal/core/wait"
)

// sweepInterval is how often distant deadlines are looked at.
const sweepInterval = time.Second

// lazyListener gives out connections whose distant deadlines cost next to
// nothing. net/http moves a connection's deadlines five times a request, and
// the runtime's timers behind them took a fourteenth of a cached verification.
// These connections only note a deadline, and a sweep sets it when it draws near.
type lazyListener struct {
	net.Listener          // of TCP or Unix connections
	conns        sync.Map // of *lazyConn
}

func (l *lazyListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := &lazyConn{stream: conn.(stream), listener: l}
	c.read.set, c.write.set = conn.SetReadDeadline, conn.SetWriteDeadline
	c.write.users = 1 // writes do not say when they run
	c.read.postponeBeyond(time.Now())
	c.write.postponeBeyond(time.Now())
	l.conns.Store(c, nil)
	return c, nil
}

func (l *lazyListener) sweep(ctx context.Context) {
	wait.Every(ctx, sweepInterval, func() {
		now := time.Now()
		for c := range l.conns.Range {
			c.(*lazyConn).read.postponeBeyond(now)
			c.(*lazyConn).write.postponeBeyond(now)
		}
	})
}

// closeAll cuts every connection off.
func (l *lazyListener) closeAll() {
	for c := range l.conns.Range {
		_ = c.(*lazyConn).stream.Close() // it may have closed meanwhile
	}
}

type stream interface {
	net.Conn
	CloseWrite() error
}

type lazyConn struct {
	stream
	listener    *lazyListener
	read, write deadline
	linger      atomic.Bool // the peer may still be sending at Close
}

func (c *lazyConn) SetReadDeadline(t time.Time) error  { return c.read.move(t) }
func (c *lazyConn) SetWriteDeadline(t time.Time) error { return c.write.move(t) }

func (c *lazyConn) SetDeadline(t time.Time) error {
	if err := c.read.move(t); err != nil {
		return err
	}
	return c.write.move(t)
}

// Read is the only time that the read deadline is put on the socket. After each
// request net/http expires it, to end a read that has seldom begun, and clears it again.
func (c *lazyConn) Read(b []byte) (int, error) {
	if err := c.read.begin(); err != nil {
		return 0, err
	}
	defer c.read.end()
	return c.stream.Read(b)
}

// lingerTime is how long a peer gets to read its last answer, as in net/http.
const lingerTime = 500 * time.Millisecond

func (c *lazyConn) Close() error {
	// Closing a socket with unread input resets it, and the peer loses the answer.
	if c.linger.Swap(false) && c.CloseWrite() == nil && c.SetReadDeadline(time.Now().Add(lingerTime)) == nil {
		_, _ = io.Copy(io.Discard, c)
	}
	c.listener.conns.Delete(c)
	return c.stream.Close()
}

// deadline is one direction's deadline. It is on the socket only while it has
// users and is before the horizon, which is always past the next sweep.
type deadline struct {
	mu                 sync.Mutex
	at, swept, horizon time.Time
	users              int
	armed              bool
	set                func(time.Time) error
}

func (d *deadline) begin() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.at.IsZero() && d.at.Before(d.swept) {
		return os.ErrDeadlineExceeded
	}
	d.users++
	_ = d.apply() // it fails only once the connection is closed, and then so will the user
	return nil
}

func (d *deadline) end() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.users--
}

func (d *deadline) move(to time.Time) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.at = to
	return d.apply()
}

func (d *deadline) postponeBeyond(now time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.swept, d.horizon = now, now.Add(2*sweepInterval)
	_ = d.apply() // it fails only once the connection is closed
}

func (d *deadline) apply() error {
	if d.users == 0 {
		return nil
	}
	wasArmed := d.armed
	switch d.armed = !d.at.IsZero() && d.at.Before(d.horizon); {
	case d.armed:
		return d.set(d.at)
	case wasArmed:
		return d.set(time.Time{})
	}
	return nil
}
