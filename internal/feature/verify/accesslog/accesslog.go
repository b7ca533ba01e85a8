// Package accesslog writes one line of JSON for each verdict. Callers never
// wait for it: when its sink stalls, lines are dropped and counted.
//
// A line leaves out the operation, whose path is the client's own text and may
// hold a key.
package accesslog

import (
	"bytes"
	"encoding/json"
	"io"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

const (
	backlog = 1 << 14
	// closeTimeout is how long a stalled sink may hold up shutdown.
	closeTimeout = 2 * time.Second
)

type line struct {
	Time      time.Time     `json:"time"`
	Code      string        `json:"code"`
	Reason    key.Reason    `json:"reason,omitzero"`
	KeyID     key.ID        `json:"key_id,omitzero"`
	AccountID key.AccountID `json:"account_id,omitzero"`
	IP        netip.Addr    `json:"ip,omitzero"`
	Cost      int64         `json:"cost"`
	Stale     bool          `json:"stale,omitzero"`
}

// Log is an access log. A nil Log records nothing.
type Log struct {
	lines      chan line
	stop, done chan struct{}
	dropped    atomic.Int64
}

// New starts to write to sink.
func New(sink io.Writer) *Log {
	l := &Log{lines: make(chan line, backlog), stop: make(chan struct{}), done: make(chan struct{})}
	go l.run(sink)
	return l
}

// Record queues the line for a verdict.
func (l *Log) Record(v *key.Verdict, r *key.Request, now time.Time) {
	if l == nil {
		return
	}
	entry := line{Time: key.Millis(now), Code: v.Code.String(), Reason: v.Reason, IP: r.IP, Cost: r.Cost, Stale: v.Stale}
	if g := v.Grant; g != nil {
		if entry.KeyID = g.ID; g.AccountID != key.NoAccount {
			entry.AccountID = g.AccountID
		}
	}
	select {
	case l.lines <- entry:
	default:
		l.dropped.Add(1)
	}
}

// Dropped is the number of lines that did not reach the sink.
func (l *Log) Dropped() int64 { return l.dropped.Load() }

func (l *Log) run(sink io.Writer) {
	defer close(l.done)
	var (
		buffer bytes.Buffer
		count  int64
	)
	encoder := json.NewEncoder(&buffer)
	for {
		select {
		case entry := <-l.lines:
			_ = encoder.Encode(entry) // its fields always encode
			count++
		case <-l.stop:
			if len(l.lines) == 0 {
				return
			}
		}
		if count > 0 && (len(l.lines) == 0 || buffer.Len() > 32<<10) {
			if _, err := sink.Write(buffer.Bytes()); err != nil {
				l.dropped.Add(count)
			}
			buffer.Reset()
			count = 0
		}
	}
}

// Close writes what is queued, if the sink takes it soon enough.
func (l *Log) Close() error {
	close(l.stop)
	select {
	case <-l.done:
	case <-time.After(closeTimeout):
	}
	return nil
}
