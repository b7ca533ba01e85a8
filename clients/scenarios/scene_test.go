package scenarios

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

type (
	obj  = rig.JSON
	list = []string
)

var (
	local  = obj{"local": true}
	secret = regexp.MustCompile(`_(sk|mk)_live_\w{44}`)
)

// A scene is one scenario's run with one driver.
type scene struct {
	*testing.T
	command []string
	node    func() *rig.Node // its own, on the embedded store, started on first use
}

func (s *scene) url() string        { return s.node().URL() }
func (s *scene) master() rig.Client { return s.node().Client(s) }

// key issues a key in an account of its own.
func (s *scene) key(settings ...obj) rig.Key {
	s.Helper()
	return s.master().NewKey(s.master().NewAccount(), "billing", settings...)
}

func accountOf(k rig.Key) rig.Account { return rig.Account(k.Str("account_id")) }

// limited is a rate limit that gains no token in the time of a test.
func limited(n int) obj { return obj{"ratelimit": obj{"limit": n/1000 + 1, "per": "24h", "burst": n}} }

// metered issues a key whose account has n credits.
func (s *scene) metered(n int, settings ...obj) rig.Key {
	s.Helper()
	k := s.key(settings...)
	s.master().Put(accountOf(k).Credits(), obj{"remaining": n}).Want(http.StatusOK)
	return k
}

// hasLeft waits until k can spend n, and checks that it can spend no more.
func (s *scene) hasLeft(k rig.Key, n int) {
	s.Helper()
	rig.Eventually(s, "the key can spend what it should have left", func() bool { return s.master().Verify(k.Secret, obj{"cost": n}).Str("code") == "valid" })
	s.master().Verify(k.Secret).Has(obj{"valid": false})
}

// used waits until k's usage has this many valid calls, and checks that it has no more.
func (s *scene) used(k rig.Key, calls, cost int) {
	s.Helper()
	var got [2]int
	rig.Eventually(s, "the calls are counted", func() bool {
		got = [2]int{}
		for _, row := range s.master().List(accountOf(k).Usage()) {
			if row.Str("code") == "valid" {
				got[0], got[1] = got[0]+row.Int("count"), got[1]+row.Int("cost")
			}
		}
		return got[0] >= calls
	})
	s.equal("calls and cost in usage", got, [2]int{calls, cost})
}

func (s *scene) equal(what string, got, want any) {
	s.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		s.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func (s *scene) has(what string, got, want obj) {
	s.Helper()
	if got.Diff(want) != "" {
		s.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// A front is a loopback address of a real node, which can be given a fault. To
// a client, two fronts of one node are two nodes.
type front struct {
	*httptest.Server
	node http.Handler
	over chan struct{}

	mu    sync.Mutex
	fault http.HandlerFunc
	calls map[string]int // by path
}

func (s *scene) front() *front {
	target, err := url.Parse(s.url())
	testkit.Check(s, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.Transport, proxy.ErrorLog = &http.Transport{MaxIdleConnsPerHost: 16}, log.New(io.Discard, "", 0)
	f := &front{node: proxy, over: make(chan struct{}), calls: map[string]int{}}
	f.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		f.mu.Lock()
		f.calls[r.URL.Path]++
		fault := f.fault
		f.mu.Unlock()
		if fault == nil {
			fault = proxy.ServeHTTP
		}
		fault(w, r)
	}))
	s.Cleanup(func() { close(f.over); f.Close() })
	return f
}

// Close lets no other test start a process meanwhile, which would keep the
// sockets open for a moment after they had been closed.
func (f *front) Close() {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	f.Server.Close()
}

func (f *front) fail(fault http.HandlerFunc) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.fault = fault
}

// failOnce spoils the next call whose path ends so.
func (f *front) failOnce(suffix string, fault http.HandlerFunc) {
	var once sync.Once
	f.fail(func(w http.ResponseWriter, r *http.Request) {
		serve := f.node.ServeHTTP
		if strings.HasSuffix(r.URL.Path, suffix) {
			once.Do(func() { serve = fault })
		}
		serve(w, r)
	})
}

func (f *front) count(path string) int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.calls[path]
}

// lose has the node do the work, and then breaks the connection.
func (f *front) lose(_ http.ResponseWriter, r *http.Request) {
	f.node.ServeHTTP(httptest.NewRecorder(), r)
	panic(http.ErrAbortHandler)
}

// hang has the node do the work, and then says nothing.
func (f *front) hang(_ http.ResponseWriter, r *http.Request) {
	f.node.ServeHTTP(httptest.NewRecorder(), r)
	select {
	case <-r.Context().Done():
	case <-f.over:
	}
	panic(http.ErrAbortHandler)
}

func answering(status int, contentType, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		w.Header().Set("Content-Type", contentType)
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}
