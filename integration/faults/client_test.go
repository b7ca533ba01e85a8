package faults

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// Unlike rig.Client, this one takes a broken connection for an outcome.
var web = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 32}, Timeout: time.Minute}

// A subject is a key under test. Only one goroutine at a time writes to it.
type subject struct {
	id, secret string
	plan       []State // the writes still to come; each permission occurs once
}

// answer is an HTTP answer; its status is zero if none came.
type answer struct {
	rig.JSON
	status int
	body   []byte
}

func (r *run) send(node int, method, path string, body rig.JSON) (a answer) {
	var payload []byte
	if body != nil {
		payload, _ = json.Marshal(body)
	}
	req, err := http.NewRequestWithContext(r.t.Context(), method, *r.urls[node].Load()+path, bytes.NewReader(payload))
	if err != nil {
		r.t.Error(err)
		return a
	}
	req.Header.Set("Authorization", "Bearer "+r.store.MasterKey)
	resp, err := web.Do(req)
	if err != nil {
		return a
	}
	defer resp.Body.Close()
	if a.body, err = io.ReadAll(resp.Body); err == nil {
		a.status = resp.StatusCode
		_ = json.Unmarshal(a.body, &a.JSON) // /metrics is not JSON
	}
	return a
}

// timed makes a call and fills in when it ran and whether it was answered. No
// fault excuses an error other than 503.
func (r *run) timed(op *Op, method, path string, body rig.JSON) answer {
	op.Began = r.history.Now()
	a := r.send(op.Node, method, path, body)
	op.Ended = r.history.Now()
	op.Answered = a.status == http.StatusOK || a.status == http.StatusCreated
	if !op.Answered && a.status != 0 && a.status != http.StatusServiceUnavailable {
		r.t.Errorf("%v: status %d: %s", op, a.status, a.body)
	}
	return a
}

// create returns nil if the creation was not acknowledged.
func (r *run) create(node int, plan ...State) *subject {
	op := Op{Kind: Create, Node: node, State: "full"}
	a := r.timed(&op, http.MethodPost, r.account.Keys(), rig.JSON{"permission": op.State})
	op.Key = a.Str("id")
	if r.history.Add(op); !op.Answered {
		return nil
	}
	s := &subject{id: op.Key, secret: a.Str("key"), plan: plan}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.subjects = append(r.subjects, s)
	return s
}

// advance tries the next write of a key's plan, which moves on only if it is acknowledged.
func (r *run) advance(node int, s *subject) (answer, bool) {
	op := Op{Kind: Change, Key: s.id, Node: node, State: s.plan[0]}
	method, body := http.MethodPatch, rig.JSON{"permission": op.State}
	if op.State == Revoked {
		op.Kind, method, body = Revoke, http.MethodDelete, nil
	}
	a := r.timed(&op, method, "/v1/keys/"+s.id, body)
	if r.history.Add(op); op.Answered {
		s.plan = s.plan[1:]
	}
	return a, op.Answered
}

func (r *run) verify(node int, s *subject) (answer, bool) {
	op := Op{Kind: Verify, Key: s.id, Node: node}
	a := r.timed(&op, http.MethodPost, "/v1/verify", rig.JSON{"key": s.secret})
	if op.State = State("refused: " + a.Str("code")); a.JSON["valid"] == true {
		op.State = State(a.Str("permission"))
	}
	r.history.Add(op)
	return a, op.Answered
}

var hitsLine = regexp.MustCompile(`(?m)^keyhold_cache_lookups_total\{\w+="hit"\} (\S+)$`)

// hits is the number of lookups that a node's cache has answered since it started.
func (r *run) hits(node int) int {
	m := hitsLine.FindSubmatch(r.send(node, http.MethodGet, "/metrics", nil).body)
	if m == nil {
		r.t.Fatalf("node %d shows no count of cache hits", node)
	}
	n, err := strconv.ParseFloat(string(m[1]), 64)
	if err != nil {
		r.t.Fatal(err)
	}
	return int(n)
}
