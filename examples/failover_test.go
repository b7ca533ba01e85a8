package examples_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// noticed is how long a proxy has to learn that a node has failed.
const noticed = 2 * time.Second

// A pair is two nodes on one database, each with a link to it that can be broken.
type pair struct {
	nodes   [2]*rig.Node
	links   [2]*testdb.Proxy
	master  *client.Client
	account client.Account
	// backend answers with the X-Keyhold-Stale that it got.
	backend *httptest.Server
}

func startPair(t *testing.T, keyspace rig.Store, flags ...string) *pair {
	p := new(pair)
	for i := range p.nodes {
		p.links[i] = testdb.NewProxy(t, testdb.Shared(t)[0])
		p.nodes[i] = keyspace.Through(p.links[i].Addr()).Start(t, flags...)
	}
	var err error
	p.master, err = client.New(p.nodes[1].URL(), client.NewSecret(keyspace.MasterKey))
	testkit.Check(t, err)
	p.account, err = p.master.CreateAccount(t.Context(), client.NewAccount{})
	testkit.Check(t, err)
	p.backend = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, strings.Join(r.Header.Values("X-Keyhold-Stale"), "|"))
	}))
	t.Cleanup(p.backend.Close)
	return p
}

func (p *pair) issue(t *testing.T, limit *client.RateLimit) string {
	k, err := p.master.CreateKey(t.Context(), p.account.ID, client.NewKey{Permission: "none", RateLimit: limit})
	testkit.Check(t, err)
	return bearer(k)
}

// front starts every proxy, and returns their addresses once each has used both nodes.
func (p *pair) front(t *testing.T) map[string]string {
	addrs := map[string]string{}
	for _, proxy := range proxies {
		addr := proxy.start(t, [2]string{p.nodes[0].URL(), p.nodes[1].URL()}, p.backend.URL)
		// Each node has a bucket of its own, so this key passes once on each.
		once, passes := p.issue(t, &client.RateLimit{Limit: 1, Per: client.Duration(time.Hour)}), 0
		eventually(t, proxy.name+" uses both nodes", func() bool {
			if e, _ := send(addr, "GET /", "", once); e.status == 200 {
				passes++
			}
			return passes == 2
		})
		addrs[proxy.name] = addr
	}
	return addrs
}

// wantPasses keeps requests coming, which is how nginx notices a fault, and
// requires that all pass which are sent once the time for that is over.
func wantPasses(t *testing.T, addrs map[string]string, key, stale string) {
	var requests sync.WaitGroup
	defer requests.Wait()
	began := time.Now()
	for judged := 0; judged < 10; time.Sleep(100 * time.Millisecond) {
		due := time.Since(began) > noticed
		if due {
			judged++
		}
		for name, addr := range addrs {
			requests.Go(func() {
				e, err := send(addr, "POST /", "{}", key, "X-Keyhold-Stale: false", "Connection: X-Keyhold-Stale")
				if due && (err != nil || e.status != 200 || e.body != stale) {
					t.Errorf("%s: got %d %q and %v, want 200 %q", name, e.status, e.body, err, stale)
				}
			})
		}
	}
}

func TestFailover(t *testing.T) {
	keyspace := rig.Keyspace(testdb.Shared(t), testdb.Keyspace(t)).Init(t)
	for _, fault := range []struct {
		name  string
		flags []string
		cause func(*pair)
		stale string
	}{
		{name: "one node stopped", cause: func(p *pair) { p.nodes[0].Kill() }},
		{name: "one node hung", cause: func(p *pair) { p.nodes[0].Signal(syscall.SIGSTOP) }},
		{name: "one node cut off from the database", cause: func(p *pair) { p.links[0].Cut() }},
		{name: "one node with a silent database", cause: func(p *pair) { p.links[0].Blackhole() }},
		{name: "both nodes serving stale", flags: []string{"--serve-stale", "5m"}, stale: "true", cause: func(p *pair) {
			p.links[0].Cut()
			p.links[1].Cut()
		}},
	} {
		t.Run(fault.name, func(t *testing.T) {
			p := startPair(t, keyspace, fault.flags...)
			key, addrs := p.issue(t, nil), p.front(t)
			for _, node := range p.nodes { // only a cached key is served stale
				_, err := send(strings.TrimPrefix(node.URL(), "http://"), "GET /v1/auth/default", "", key)
				testkit.Check(t, err)
			}
			fault.cause(p)
			wantPasses(t, addrs, key, fault.stale)
			// A node cannot stop cleanly without its database.
			p.nodes[0].Kill()
			p.nodes[1].Kill()
		})
	}
}
