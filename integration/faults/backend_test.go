package faults

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

var localbackend = rig.Program{Package: "./integration/faults/localbackend"}

// A backend is a process with a local client. Its link leads to a balancer,
// which sends each call to a random node.
type backend struct {
	*run
	url     string
	process *os.Process
	link    *testdb.Proxy
	pinned  atomic.Bool // to the victim
	// meddle sees each good answer on its way back, and may change or delay it.
	meddle atomic.Pointer[func(path string, answer rig.JSON)]
}

func (r *run) startBackend() *backend {
	b := &backend{run: r}
	balancer := httptest.NewServer(http.HandlerFunc(b.balance))
	r.t.Cleanup(balancer.Close)
	b.link = testdb.NewProxy(r.t, balancer.Listener.Addr().String())

	path, err := localbackend.Build()
	testkit.Check(r.t, err)
	cmd := exec.CommandContext(r.t.Context(), path, "http://"+b.link.Addr())
	_, err = cmd.StdinPipe()
	testkit.Check(r.t, err)
	out, err := cmd.StdoutPipe()
	testkit.Check(r.t, err)
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	testkit.Check(r.t, cmd.Start())
	r.t.Cleanup(func() {
		if _ = cmd.Wait(); complaints.Len() > 0 {
			r.t.Errorf("the backend said: %s", &complaints)
		}
	})
	_, err = fmt.Fscan(out, &b.url)
	testkit.Check(r.t, err)
	b.process = cmd.Process
	return b
}

func (b *backend) balance(w http.ResponseWriter, r *http.Request) {
	node := rand.IntN(Nodes)
	if b.pinned.Load() {
		node = victim
	}
	var body rig.JSON
	_ = json.NewDecoder(r.Body).Decode(&body)
	a := b.send(node, r.Method, r.URL.Path, body)
	if meddle := b.meddle.Load(); meddle != nil && a.status == http.StatusOK {
		(*meddle)(r.URL.Path, a.JSON)
		a.body, _ = json.Marshal(a.JSON)
	}
	if a.status == 0 {
		a.status = http.StatusBadGateway
	}
	w.WriteHeader(a.status)
	_, _ = w.Write(a.body)
}

func (b *backend) call(method, query, body string, into any) bool {
	req, _ := http.NewRequestWithContext(b.t.Context(), method, b.url+"/"+query, strings.NewReader(body))
	resp, err := web.Do(req)
	if err != nil {
		return false
	}
	defer resp.Body.Close()
	answer, _ := io.ReadAll(resp.Body)
	return resp.StatusCode == http.StatusOK && json.Unmarshal(answer, into) == nil
}

func (b *backend) stats() (s client.LocalStats) {
	if !b.call(http.MethodGet, "", "", &s) {
		b.t.Error("the backend has no figures")
	}
	return s
}

// check has the backend judge a key, and adds that to the history.
func (b *backend) check(s *subject, query string) Op {
	var verdict client.Verdict
	op := Op{Kind: Verify, Key: s.id, Local: true, Began: b.history.Now()}
	op.Answered = b.call(http.MethodPost, query, s.secret, &verdict)
	if op.Ended, op.State = b.history.Now(), State("refused: "+verdict.Code); verdict.Valid {
		op.State = State(verdict.Permission)
	}
	b.history.Add(op)
	return op
}

// repeat calls each task over and over, side by side, until stop is called.
func (b *backend) repeat(tasks ...func()) (stop func()) {
	ctx, cancel := context.WithCancel(b.t.Context())
	var running sync.WaitGroup
	for _, task := range tasks {
		running.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(15 * time.Millisecond) {
				task()
			}
		})
	}
	stop = func() { cancel(); running.Wait() }
	b.t.Cleanup(stop)
	return stop
}
