package faults

import (
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// A doomed key passes until one call, which leaves it in another state.
type doomed struct {
	subject
	method, path string
	body         rig.JSON
	state        State
}

const needed = "?scope=orders"

func (r *run) must(method, path string, body rig.JSON) (a answer) {
	rig.Eventually(r.t, "a call is acknowledged", func() bool { a = r.send(bystander[0], method, path, body); return a.status/100 == 2 })
	return a
}

// plan makes sure that there is a plan with this id.
func (r *run) plan(id string, scopes ...string) string {
	rig.Eventually(r.t, "a plan is made", func() bool {
		status := r.send(bystander[0], http.MethodPost, "/v1/plans", rig.JSON{"id": id, "scopes": append([]string{}, scopes...)}).status
		return status == http.StatusCreated || status == http.StatusConflict
	})
	return id
}

// doom makes a key that is to be revoked, in an account of its own.
func (r *run) doom(settings rig.JSON) (d *doomed, account string) {
	account = "/v1/accounts/" + r.must(http.MethodPost, "/v1/accounts", rig.JSON{}.Merge(settings)).Str("id")
	k := r.must(http.MethodPost, account+"/keys", rig.JSON{"permission": "full", "scopes": []string{"orders"}})
	d = &doomed{subject: subject{id: k.Str("id"), secret: k.Str("key")}, method: http.MethodDelete, path: "/v1/keys/" + k.Str("id"), state: Revoked}
	r.history.Add(Op{Kind: Change, Key: d.id, State: "full", Answered: true, Ended: r.history.Now()})
	return d, account
}

// doomEach returns keys that are to end by a revoke, a suspension, a move to another plan and an edit of their plan.
func (r *run) doomEach() []*doomed {
	keys := make([]*doomed, 4)
	rig.Concurrently(r.t, len(keys), len(keys), func(i int) {
		var settings rig.JSON
		if i == 3 {
			settings = rig.JSON{"plan": r.plan(rig.Unique(), "orders")}
		}
		d, account := r.doom(settings)
		switch keys[i] = d; i {
		case 1:
			d.method, d.path, d.body, d.state = http.MethodPatch, account, rig.JSON{"suspended": true}, "refused: suspended"
		case 2:
			d.method, d.path, d.body, d.state = http.MethodPatch, account, rig.JSON{"plan": r.plan("nothing")}, "refused: forbidden"
		case 3:
			d.method, d.path, d.body, d.state = http.MethodPatch, "/v1/plans/"+settings.Str("plan"), rig.JSON{"scopes": []string{}}, "refused: forbidden"
		}
	})
	return keys
}

func (r *run) end(d *doomed) {
	op := Op{Kind: Change, Key: d.id, Node: bystander[0], State: d.state, Answered: true, Began: r.history.Now()}
	if d.state == Revoked {
		op.Kind = Revoke
	}
	r.must(d.method, d.path, d.body)
	op.Ended = r.history.Now()
	r.history.Add(op)
}

// hold returns once the backend has answered for all the keys from memory.
func (b *backend) hold(keys ...*doomed) {
	rig.Eventually(b.t, "the backend holds the verdicts", func() bool {
		before := b.stats()
		for _, d := range keys {
			b.check(&d.subject, needed)
		}
		time.Sleep(50 * time.Millisecond)
		return b.stats().Local-before.Local == int64(len(keys))
	})
}

// endAll ends the keys, and has the backend check each all the while, until heal
// has run and each has a verdict.
func (b *backend) endAll(keys []*doomed, heal func()) {
	var checks []func()
	for _, d := range keys {
		checks = append(checks, func() { b.check(&d.subject, needed) })
	}
	defer b.repeat(checks...)()
	var waiting sync.WaitGroup
	for _, d := range keys {
		b.end(d)
		waiting.Go(func() {
			rig.Eventually(b.t, "the backend gives a verdict", func() bool { return b.check(&d.subject, needed).Answered })
		})
	}
	time.Sleep(cache.Term)
	heal()
	waiting.Wait()
}

// across ends keys that the backend holds while a fault lasts.
func (b *backend) across(fault, heal func()) {
	rounds(func() {
		keys := b.doomEach()
		b.hold(keys...)
		fault()
		b.endAll(keys, heal)
	})
}

func (b *backend) signal(s syscall.Signal) func() {
	return func() { testkit.Check(b.t, b.process.Signal(s)) }
}

func (b *backend) verdictsHeldBack() {
	keys := b.doomEach()
	warm, _ := b.doom(nil)
	b.hold(warm)
	arrived, release := make(chan struct{}, 100), make(chan struct{})
	b.meddle.Store(new(func(path string, answer rig.JSON) {
		if path == "/v1/verify/local" && answer["keep"] != nil {
			arrived <- struct{}{}
			<-release
		}
	}))
	var asking sync.WaitGroup
	for _, d := range keys {
		asking.Go(func() {
			for op := b.check(&d.subject, needed); op.State == "full" && op.Ended-op.Began < outOfSight; {
				op = b.check(&d.subject, needed) // it was asked without a lease
			}
		})
	}
	for range keys {
		<-arrived
	}
	b.meddle.Store(nil)
	rig.Concurrently(b.t, len(keys), len(keys), func(i int) { b.end(keys[i]) })
	time.Sleep(outOfSight) // until the changes are no longer named
	close(release)
	asking.Wait()
	for _, d := range keys {
		b.check(&d.subject, needed)
	}
}

// nodeBehind revokes keys while the victim hears nothing, and so gives the old
// verdict for the rest of its lease to a client that has heard from another node.
func (b *backend) nodeBehind() {
	keys := make([]*doomed, 5)
	rig.Concurrently(b.t, len(keys), len(keys), func(i int) { keys[i], _ = b.doom(nil) })
	for _, d := range keys[1:] {
		b.hold(d)
		b.mustVerify(victim, &d.subject)
		check := func() { b.check(&d.subject, needed) }
		stop := b.repeat(check, check, check)
		b.eachLink((*testdb.Proxy).Blackhole)
		b.end(d)
		b.eachLink((*testdb.Proxy).Heal)
		stop()
	}
	b.hold(keys[0])
	for _, d := range keys {
		b.check(&d.subject, needed)
	}
}

func (b *backend) expiringWhileHeld() {
	d, _ := b.doom(nil)
	end := time.Now().Add(6 * time.Second).Truncate(time.Millisecond)
	b.must(http.MethodPatch, d.path, rig.JSON{"expires_at": end})
	at := b.history.Now() + time.Until(end) + time.Millisecond
	b.history.Add(Op{Kind: Change, Key: d.id, State: "refused: expired", Answered: true, Began: at - 2*time.Millisecond, Ended: at})
	before := b.stats().Local
	stop := b.repeat(func() { b.check(&d.subject, needed) })
	time.Sleep(time.Until(end) + cache.Term)
	if stop(); b.stats().Local == before || b.check(&d.subject, needed).State != "refused: expired" {
		b.t.Error("the key was not held, or did not expire")
	}
}

// localClients puts a backend through its faults, while another checks the workload's keys.
func localClients(r *run) {
	b, other := r.startBackend(), r.startBackend()
	stop := other.repeat(func() {
		if all := r.created(); len(all) > 0 {
			other.check(all[len(all)-1-rand.IntN(min(recent, len(all)))], "")
		}
	})
	b.across(func() {}, func() {})
	b.across(b.signal(syscall.SIGSTOP), b.signal(syscall.SIGCONT))
	b.across(b.link.Cut, b.link.Heal)
	b.across(b.link.Blackhole, b.link.Heal)
	b.across(func() { b.link.Delay(cache.Term * 3 / 5) }, b.link.Heal)
	b.verdictsHeldBack()
	rounds(b.nodeBehind)
	b.expiringWhileHeld()
	b.pinned.Store(true)
	b.across(func() { r.nodes[victim].Kill(); b.pinned.Store(false) }, func() {
		r.nodes[victim].Restart()
		r.urls[victim].Store(new(r.nodes[victim].URL()))
	})
	r.serves(everyNode...)
	if stop(); other.stats().Local == 0 {
		r.t.Error("no key of the workload was checked from memory")
	}
	r.t.Logf("checks from memory and sent on: %+v under faults, %+v in the workload", b.stats(), other.stats())
}

// withoutTheRules shows that the checker notices a client that ignores its
// lease, and nodes that name each change only once.
func withoutTheRules(t *testing.T, s stage) {
	r := s.start(t, setup{proxied: true})
	caught := func(what string, attempt func()) {
		began := r.history.Now()
		rig.Eventually(t, "the checker catches "+what, func() bool {
			attempt()
			return slices.ContainsFunc(Check(r.history.Since(0)), func(v Violation) bool { return v.Read.Began > began && v.Rule == AcceptedAfterRevoke })
		})
	}

	b := r.startBackend()
	b.meddle.Store(new(func(_ string, answer rig.JSON) {
		if answer["lease_ms"] != nil {
			answer["lease_ms"] = 60_000
		}
	}))
	caught("a client that ignores its lease", func() {
		d, _ := b.doom(nil)
		b.hold(d)
		b.link.Cut()
		b.endAll([]*doomed{d}, b.link.Heal)
	})

	var told sync.Map
	b.meddle.Store(new(func(path string, answer rig.JSON) {
		if names, _ := answer["changed"].([]any); strings.HasSuffix(path, "/lease") {
			answer["changed"] = slices.DeleteFunc(names, func(name any) bool { _, again := told.LoadOrStore(name, true); return again })
		}
	}))
	caught("changes that are named only once", b.nodeBehind)
}
