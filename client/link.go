package client

import (
	"net"
	"net/http/httptrace"
	"strings"
	"sync"
)

// A link follows one try's use of a connection. With a transport that reports
// nothing, every request counts as sent.
type link struct {
	mu      sync.Mutex
	conn    net.Conn
	dialing bool
	hungUp  bool // the node had closed conn before the request was written
}

func (l *link) asked(string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.conn, l.dialing, l.hungUp = nil, true, false
}

func (l *link) got(info httptrace.GotConnInfo) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.conn, l.dialing, l.hungUp = info.Conn, false, info.Reused && hungUp(info.Conn)
}

func (l *link) state() (conn net.Conn, dialing bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.conn, l.dialing
}

// closedBeforeUse reports whether err comes of a kept-alive connection that the
// node had closed already. net/http does not export its error for that, and on a
// busy machine does not notice in time.
func (l *link) closedBeforeUse(err error) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return err != nil && (l.hungUp || strings.HasSuffix(err.Error(), "http: server closed idle connection"))
}
