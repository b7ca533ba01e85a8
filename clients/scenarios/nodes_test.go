package scenarios

import (
	"net/http"

	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// impatient is short for the tests' sake, and long enough for a busy machine.
var impatient = obj{"timeout_ms": 2000}

func stoppedNode(s *scene, isLocal bool) {
	k, gone, first, second := s.metered(1000), s.front(), s.front(), s.front()
	gone.Close()
	c := s.open(obj{"local": isLocal, "key": s.master().NewMasterKey().Secret}, gone.URL, first.URL, second.URL)
	for range 5 {
		c.want("valid", k)
	}
	if !isLocal {
		s.equal("calls to each node", []int{first.count("/v1/verify"), second.count("/v1/verify")}, []int{5, 0})
	}
	first.Close() // with the client's connection kept alive
	s.has("after a node has stopped", c.many(20, k), obj{"valid": 20})
	c.must("rename_key", obj{"id": k.ID, "name": "renamed"})
	if isLocal {
		free := s.key()
		c.hold(free)
		s.master().Delete(free.Path()).Want(http.StatusOK)
		c.want("revoked", free)
		c.must("close", nil)
	} else {
		second.Close()
		c.want("unavailable", k)
	}
	s.hasLeft(k, 975)
}

func hungNode(s *scene) {
	unanswered(s, func(f *front) http.HandlerFunc { return f.hang })
}

func lostAnswer(s *scene) {
	unanswered(s, func(f *front) http.HandlerFunc { return f.lose })
}

// unanswered has one node after another judge a call and give no answer.
func unanswered(s *scene, fault func(*front) http.HandlerFunc) {
	free, metered, unseen := s.key(), s.metered(100), s.key(limited(100))
	fronts := []*front{s.front(), s.front(), s.front()}
	c := s.open(impatient, fronts[0].URL, fronts[1].URL, fronts[2].URL, s.url())
	c.want("valid", free)
	c.want("valid", metered)

	fronts[0].fail(fault(fronts[0]))
	c.want("unavailable", metered)
	c.want("valid", metered)
	fronts[1].fail(fault(fronts[1]))
	c.want("unavailable", unseen)
	fronts[2].fail(fault(fronts[2]))
	c.want("valid", free)

	s.has("afterwards", c.many(10, metered), obj{"valid": 10})
	s.equal("calls to the first node", fronts[0].count("/v1/verify"), 3)
	s.hasLeft(metered, 87)
	s.hasLeft(unseen, 99)
}

func hungNodeUnderLease(s *scene) {
	held, metered, first, second := s.key(), s.metered(100), s.front(), s.front()
	c := s.open(local.Merge(impatient), first.URL, second.URL)
	c.hold(held)
	hung, other := first, second
	if second.count("/v1/verify/lease") > first.count("/v1/verify/lease") {
		hung, other = second, first
	}
	before := other.count("/v1/verify/lease")
	hung.fail(hung.hang)
	s.master().Delete(held.Path()).Want(http.StatusOK)
	if got := c.verify(held); got["valid"] == true {
		s.Error("a revoked key passed while its client's node hung")
	}
	// The lease finds the fault, and no check has to.
	rig.Eventually(s, "the lease moves on", func() bool { return other.count("/v1/verify/lease") > before+1 })
	c.want("valid", metered)
	c.want("revoked", held)
	c.hold(s.key())
}

func nodeWithoutDatabase(s *scene) {
	store := rig.Cassandra(s)
	link := testdb.NewProxy(s, testdb.Shared(s)[0])
	cut, sound := store.Through(link.Addr()).Start(s), store.Start(s)
	s.node = func() *rig.Node { return sound }
	k := s.metered(100)
	verifier, manager := s.open(nil, cut.URL(), sound.URL()), s.open(obj{"key": store.MasterKey}, cut.URL(), sound.URL())
	link.Cut()
	defer link.Heal()
	for range 5 {
		verifier.want("valid", k)
	}
	s.hasLeft(k, 95)
	manager.must("revoke_key", obj{"id": k.ID})
	verifier.want("revoked", k)
}

func foreignAnswers(s *scene) {
	k, f, elsewhere := s.key(), s.front(), s.front()
	c := s.open(nil, f.URL)
	for name, fault := range map[string]http.HandlerFunc{
		"an error page": answering(http.StatusBadGateway, "text/html", "<p>"+k.Secret),
		"a page":        answering(http.StatusOK, "text/html", "<p>"+k.Secret),
		"no verdict":    answering(http.StatusOK, "application/json", `{}`),
		"no code":       answering(http.StatusOK, "application/json", `{"valid":true}`),
		"at odds":       answering(http.StatusOK, "application/json", `{"valid":true,"code":"revoked"}`),
		"a string":      answering(http.StatusOK, "application/json", `{"valid":"false","code":"valid"}`),
		"a redirect":    http.RedirectHandler(elsewhere.URL+"/v1/verify", http.StatusTemporaryRedirect).ServeHTTP,
	} {
		f.fail(fault)
		s.has(name, c.verify(k), obj{"error": "unavailable"})
	}
	s.equal("redirects followed", elsewhere.count("/v1/verify"), 0)
	f.fail(nil)
	c.want("valid", k)
}
