package testdb

import (
	"context"
	"net"
	"sync"
	"testing"
	"time"
)

// A Proxy relays TCP between clients and one real server. It can spoil the
// link and it reads the CQL that passes, but it never answers or alters a byte.
// Its methods are safe for concurrent use.
//
// A driver goes round it to the addresses that the cluster reports, unless told
// not to.
type Proxy struct {
	tb       testing.TB
	target   string
	listener net.Listener
	journal  journal
	relays   sync.WaitGroup

	mu    sync.Mutex
	links context.Context // the life of every open connection; over while cut
	cut   context.CancelFunc
	flow  chan struct{} // closed while bytes may pass
	delay time.Duration
}

// NewProxy relays a loopback port to target until the test ends.
func NewProxy(tb testing.TB, target string) *Proxy {
	tb.Helper()
	return NewProxyAt(tb, "127.0.0.1", target)
}

// NewProxyAt is NewProxy on another loopback address.
func NewProxyAt(tb testing.TB, ip, target string) *Proxy {
	tb.Helper()
	l, err := net.Listen("tcp", net.JoinHostPort(ip, "0"))
	if err != nil {
		tb.Fatal(err)
	}
	p := &Proxy{tb: tb, target: target, listener: l, flow: make(chan struct{})}
	p.links, p.cut = context.WithCancel(context.Background())
	close(p.flow)
	p.relays.Go(p.accept)
	tb.Cleanup(func() {
		l.Close()
		p.Cut()
		p.relays.Wait()
	})
	return p
}

// Addr returns the host:port that clients connect to.
func (p *Proxy) Addr() string { return p.listener.Addr().String() }

// Cut closes every connection, and each new one at once, until Heal.
func (p *Proxy) Cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cut()
}

// Blackhole leaves connections open but lets nothing through. As after a
// network partition, what was sent meanwhile arrives upon Heal; Cut first to
// lose it.
func (p *Proxy) Blackhole() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.flowing() {
		p.flow = make(chan struct{})
	}
}

// Delay holds all bytes back for oneWay in each direction, until Heal. They
// keep their order, and many are in flight at once.
func (p *Proxy) Delay(oneWay time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.delay = oneWay
}

// Heal ends Cut, Blackhole and Delay.
func (p *Proxy) Heal() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.delay = 0
	if !p.flowing() {
		close(p.flow)
	}
	if p.links.Err() != nil {
		p.links, p.cut = context.WithCancel(context.Background())
	}
}

// Requests returns the statements passed to the server since the last Reset,
// oldest first, the driver's own included. If any traffic could not be read
// (TLS, compression, a protocol other than v4) it fails the test, because a
// count would then be too low.
func (p *Proxy) Requests() []Request {
	p.tb.Helper()
	requests, err := p.journal.read()
	if err != nil {
		p.tb.Errorf("the proxy missed requests: %v", err)
	}
	return requests
}

// Reset forgets the requests seen so far.
func (p *Proxy) Reset() { p.journal.reset() }

func (p *Proxy) flowing() bool {
	select {
	case <-p.flow:
		return true
	default:
		return false
	}
}

func (p *Proxy) conditions() (links context.Context, flow <-chan struct{}, delay time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.links, p.flow, p.delay
}
