package cassandra

import (
	"context"
	"net"
	"runtime"
	"sync"
	"time"

	"github.com/gocql/gocql"
)

// maxUnsent is how many unsent bytes make a connection's writers wait.
const maxUnsent = 64 << 10

// coalescingDialer makes connections that send the statements which are ready at
// one moment in one system call, to the relief of both ends. The driver's own
// coalescing waits on a timer, which makes a lone read several times slower;
// this waits only for goroutines that can already run.
type coalescingDialer struct{ dialer gocql.Dialer }

func (d coalescingDialer) DialContext(ctx context.Context, network, addr string) (net.Conn, error) {
	conn, err := d.dialer.DialContext(ctx, network, addr)
	if err != nil {
		return nil, err
	}
	// The driver sets no limit on a TLS handshake, so a frozen node would hold up
	// the whole session. It clears this one when it reads its first frame.
	_ = conn.SetReadDeadline(time.Now().Add(dialTimeout)) // if it fails, so will the read
	return coalesce(conn, attemptTimeout), nil
}

// coalescingConn is one more buffer before the socket's own. As with that one, a
// write that has returned may never arrive. A failed send closes the
// connection, so that the driver fails every statement which awaits an answer.
type coalescingConn struct {
	net.Conn
	timeout time.Duration // for each send

	mu            sync.Mutex
	room          sync.Cond // of mu
	unsent, spare []byte
	sending       bool
	err           error
}

func coalesce(conn net.Conn, timeout time.Duration) net.Conn {
	c := &coalescingConn{Conn: conn, timeout: timeout}
	c.room.L = &c.mu
	return c
}

func (c *coalescingConn) Write(b []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.err == nil && len(c.unsent) >= maxUnsent {
		c.room.Wait()
	}
	if c.err != nil {
		return 0, c.err
	}
	if c.unsent = append(c.unsent, b...); !c.sending {
		c.sending = true
		go c.send()
	}
	return len(b), nil
}

func (c *coalescingConn) send() {
	runtime.Gosched()
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.err == nil && len(c.unsent) > 0 {
		out := c.unsent
		c.unsent, c.spare = c.spare[:0], out
		c.room.Broadcast()
		c.mu.Unlock()
		err := c.Conn.SetWriteDeadline(time.Now().Add(c.timeout))
		if err == nil {
			_, err = c.Conn.Write(out)
		}
		if err != nil {
			_ = c.Close()
		}
		c.mu.Lock()
		c.err = err
	}
	c.sending = false
	c.room.Broadcast()
}

// SetWriteDeadline does nothing: each send has its own.
func (*coalescingConn) SetWriteDeadline(time.Time) error { return nil }

func (c *coalescingConn) SetDeadline(t time.Time) error { return c.SetReadDeadline(t) }
