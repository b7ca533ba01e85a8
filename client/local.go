package client

import (
	"context"
	"crypto/sha256"
	"errors"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

// A Local verifies keys from this process's memory where it can, and asks the
// server where it cannot. Revocation stays final: once a change has returned, no
// check that starts later accepts the old state. Limits and credits are spent and
// usage is counted, but the server's access log has only the checks that reach it.
//
// It is safe for concurrent use. Close it, or its last seconds of usage are lost
// and what it has been allotted stays charged.
type Local struct {
	client *Client
	leases leases
	held   heldVerdicts
	remote atomic.Int64

	asking  sync.RWMutex // read-locked by each ask, and locked for good by Close
	stop    context.CancelFunc
	running sync.WaitGroup
	reports []report // yet to be taken, oldest first
	close   func() error
}

// LocalStats counts the checks of a [Local].
type LocalStats struct {
	Local  int64 // answered from memory
	Remote int64 // sent to the server
}

// closeTimeout bounds the last reports.
const closeTimeout = 5 * time.Second

// NewLocal returns a verifier that keeps a call to the server open while it is in use.
func (c *Client) NewLocal() *Local {
	ctx, stop := context.WithCancel(context.Background())
	l := &Local{client: c, stop: stop}
	l.leases.current.Store(new(lease))
	l.running.Go(func() { l.leases.renew(ctx, c, l.Stats) })
	l.running.Go(func() { l.keepReporting(ctx) })
	l.close = sync.OnceValue(func() error {
		l.asking.Lock()
		l.stop()
		l.running.Wait()
		l.leases.current.Store(new(lease))
		ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
		defer cancel()
		return l.report(ctx, l.held.sweep(&l.leases, true))
	})
	return l
}

// Verify is [Client.Verify]. A verdict from memory takes no allocation. It shares
// its slices and pointers with other calls, so do not change what they lead to,
// and its figures of what remains are those that the server last gave.
func (l *Local) Verify(ctx context.Context, key Secret, r VerifyRequest) (v Verdict, _ error) {
	var room [128]byte
	digest, now := sha256.Sum256(append(room[:0], key.Reveal()...)), time.Now()
	lease := l.leases.current.Load()
	if r.Reserve != 0 || !lease.until.running(now) {
		l.remote.Add(1)
		return l.client.Verify(ctx, key, r)
	}
	recent, ok := l.held.use(&digest, &r, &l.leases, lease, now, &v)
	if ok {
		return v, nil
	}
	l.remote.Add(1)
	return l.ask(ctx, digest, localQuestion{revealed: revealed{key.Reveal(), r}, Recent: recent})
}

// Stats counts the checks so far.
func (l *Local) Stats() LocalStats {
	return LocalStats{Local: l.held.reuses(), Remote: l.remote.Load()}
}

// Close reports the usage that is left and returns what was allotted, within five
// seconds of the end of the checks under way. Later checks go to the server.
func (l *Local) Close() error { return l.close() }

type localQuestion struct {
	revealed
	Recent recent `json:"recent,omitzero"`
	Watch  bool   `json:"watch,omitzero"`
}

// recent tells the server how busy a key is.
type recent struct {
	Calls  int64 `json:"calls"`
	Millis int64 `json:"ms"`
}

type localAnswer struct {
	Verdict Verdict `json:"verdict"`
	Keep    *keep   `json:"keep"`
}

// keep is the server's leave to reuse a verdict.
type keep struct {
	Store     string   `json:"store"`
	Names     []string `json:"names"`
	DependsOn []string `json:"depends_on"`
	Millis    int64    `json:"ms"`
	Calls     int64    `json:"calls"`
	Ticket    string   `json:"ticket"`
}

// ask goes on after its caller has given up if the answer may bring an
// allotment, which would otherwise stay charged.
func (l *Local) ask(ctx context.Context, digest [sha256.Size]byte, q localQuestion) (Verdict, error) {
	if !l.asking.TryRLock() {
		return l.client.Verify(ctx, NewSecret(q.Key), q.VerifyRequest)
	}
	q.VerifyRequest = q.clone()
	askAndKeep := func(ctx context.Context) (Verdict, error) {
		defer l.asking.RUnlock()
		number, asked := l.leases.current.Load().number, time.Now()
		answer, err := l.client.askLocal(ctx, q)
		if answer.Keep != nil {
			l.held.add(newHeld(digest, q.VerifyRequest, &answer, number, asked), &l.leases)
		}
		return answer.Verdict, err
	}
	if q.Recent == (recent{}) || ctx.Done() == nil || ctx.Err() != nil {
		return askAndKeep(ctx)
	}
	var (
		v    Verdict
		err  error
		done = make(chan struct{})
	)
	go func() {
		defer close(done)
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), defaultTimeout)
		defer cancel()
		v, err = askAndKeep(ctx)
	}()
	select {
	case <-done:
		return v, err
	case <-ctx.Done():
		return Verdict{}, ctx.Err()
	}
}

// askLocal asks a node of the first release in the only way that it knows.
func (c *Client) askLocal(ctx context.Context, q localQuestion) (localAnswer, error) {
	answer, err := call[localAnswer](ctx, c, request{
		method: http.MethodPost, route: "/v1/verify/local", body: q, anonymous: true, repeatable: q.Watch,
		spendsNothing: func() bool { return c.unmetered.spendsNothing(NewSecret(q.Key), &q.VerifyRequest) },
	})
	switch {
	case noSuchRoute(err):
		if q.Watch {
			q.Cost, q.Units, q.Reserve = new(int64), nil, 0
		}
		answer.Verdict, err = c.Verify(ctx, NewSecret(q.Key), q.VerifyRequest)
	case err == nil && (answer.Verdict.garbled() || answer.Keep != nil && (!answer.Verdict.Valid || answer.Verdict.Stale || len(answer.Keep.Names) == 0)):
		return localAnswer{}, errors.New("POST /v1/verify/local: the answer is not a verdict")
	case !q.Watch:
		c.unmetered.note(NewSecret(q.Key), &q.VerifyRequest, &answer.Verdict)
	}
	return answer, err
}

func noSuchRoute(err error) bool {
	e, answered := errors.AsType[*Error](err)
	return answered && e.Status == http.StatusNotFound
}
