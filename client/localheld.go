package client

import (
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"slices"
	"sync"
	"time"
)

const (
	heldShards       = 64
	maxHeld          = 100_000
	maxHeldForOneKey = 16
)

// parts is a set of the parts of a question that only some verdicts depend on.
type parts uint8

const (
	partIP parts = 1 << iota
	partOperation
	partUnits
	partUnknown
)

func partsNamed(names []string) (p parts) {
	for _, name := range names {
		switch name {
		case "permission", "scopes", "environment", "kind", "resource", "cost":
		case "ip":
			p |= partIP
		case "operation":
			p |= partOperation
		case "units":
			p |= partUnits
		default:
			p |= partUnknown
		}
	}
	return p
}

func (r *VerifyRequest) cost() int64 {
	if r.Cost == nil {
		return 1
	}
	return *r.Cost
}

// clone returns a request that its caller can no longer change.
func (r VerifyRequest) clone() VerifyRequest {
	r.Scopes, r.Units = slices.Clone(r.Scopes), maps.Clone(r.Units)
	if r.Resource != nil {
		r.Resource = new(*r.Resource)
	}
	if r.Cost != nil {
		r.Cost = new(*r.Cost)
	}
	return r
}

// held is a verdict that may be reused.
type held struct {
	digest [sha256.Size]byte
	next   *held // another whose digest starts alike
	claim
	until            deadline
	left, unreported int64
	dependsOn        parts
	question         VerifyRequest
	verdict          Verdict

	asked         time.Time
	calls         int64
	store, ticket string
}

func newHeld(digest [sha256.Size]byte, question VerifyRequest, answer *localAnswer, number uint64, asked time.Time) *held {
	k := answer.Keep
	return &held{
		digest: digest, claim: claim{k.Names, number}, until: after(asked, k.Millis), left: k.Calls, dependsOn: partsNamed(k.DependsOn),
		question: question, verdict: answer.Verdict, asked: asked, calls: k.Calls, store: k.Store, ticket: k.Ticket,
	}
}

func (h *held) answers(digest *[sha256.Size]byte, r *VerifyRequest) bool {
	q := &h.question
	return h.digest == *digest && q.Permission == r.Permission && q.Environment == r.Environment && q.Kind == r.Kind &&
		q.cost() == r.cost() && slices.Equal(q.Scopes, r.Scopes) &&
		(q.Resource == r.Resource || q.Resource != nil && r.Resource != nil && *q.Resource == *r.Resource) &&
		(h.dependsOn&partIP == 0 || q.IP == r.IP) && (h.dependsOn&partOperation == 0 || q.Operation == r.Operation) &&
		(h.dependsOn&partUnits == 0 || maps.Equal(q.Units, r.Units))
}

// heldVerdicts is the memory of a [Local].
type heldVerdicts [heldShards]heldShard

type heldShard struct {
	sync.Mutex
	chains map[uint64]*held // by the start of the digest, newest first
	size   int
	reused int64
	uses   []use   // of verdicts that have ended
	_      [8]byte // keeps each shard to a cache line of its own
}

func (v *heldVerdicts) lock(digest *[sha256.Size]byte) (*heldShard, uint64) {
	s := &v[digest[8]%heldShards]
	s.Lock()
	return s, binary.LittleEndian.Uint64(digest[:])
}

func (s *heldShard) find(chain uint64, digest *[sha256.Size]byte, r *VerifyRequest) *held {
	h := s.chains[chain]
	for h != nil && !h.answers(digest, r) {
		h = h.next
	}
	return h
}

// use counts a reuse and sets into, or says how busy the question has been.
func (v *heldVerdicts) use(digest *[sha256.Size]byte, r *VerifyRequest, names *leases, lease *lease, now time.Time, into *Verdict) (_ recent, ok bool) {
	s, chain := v.lock(digest)
	defer s.Unlock()
	h := s.find(chain, digest, r)
	switch {
	case h == nil:
		return recent{}, false
	case !names.stands(&h.claim, lease):
		s.remove(chain, h)
		return recent{}, false
	case h.left <= 0 || !h.until.running(now):
		s.remove(chain, h)
		return recent{Calls: h.calls - h.left + 1, Millis: max(now.Sub(h.asked).Milliseconds(), 0)}, false
	}
	h.left--
	h.unreported++
	s.reused++
	*into = h.verdict
	return recent{}, true
}

// add keeps h if it may be kept and is better than what is held.
func (v *heldVerdicts) add(h *held, names *leases) {
	s, chain := v.lock(&h.digest)
	defer s.Unlock()
	lease, old := names.current.Load(), s.find(chain, &h.digest, &h.question)
	if h.store != lease.store || h.dependsOn&partUnknown != 0 || !names.stands(&h.claim, lease) || old != nil && old.left > h.left {
		s.end(h)
		return
	}
	if old != nil {
		s.remove(chain, old)
	}
	s.makeRoom(chain)
	h.next, s.chains[chain] = s.chains[chain], h
	s.size++
}

func (s *heldShard) makeRoom(chain uint64) {
	if s.chains == nil {
		s.chains = map[uint64]*held{}
	}
	for n, h := 1, s.chains[chain]; h != nil; n, h = n+1, h.next {
		if n == maxHeldForOneKey {
			s.remove(chain, h)
		}
	}
	if s.size >= maxHeld/heldShards {
		for other, h := range s.chains { // a map starts at random
			s.remove(other, h)
			break
		}
	}
}

func (s *heldShard) remove(chain uint64, h *held) {
	switch before := s.chains[chain]; {
	case before != h:
		for before.next != h {
			before = before.next
		}
		before.next = h.next
	case h.next != nil:
		s.chains[chain] = h.next
	default:
		delete(s.chains, chain)
	}
	s.size--
	s.end(h)
}

func (s *heldShard) end(h *held) {
	if h.unreported > 0 || h.left > 0 {
		s.uses = append(s.uses, use{h.ticket, h.unreported, h.left})
	}
}

// sweep ends the verdicts that are over, or all, and takes what there is to report.
func (v *heldVerdicts) sweep(names *leases, all bool) (uses []use) {
	lease, now := names.current.Load(), time.Now()
	for i := range v {
		s := &v[i]
		s.Lock()
		for chain, h := range s.chains {
			for ; h != nil; h = h.next {
				if all || !h.until.running(now) || !names.stands(&h.claim, lease) {
					s.remove(chain, h)
				} else if h.unreported > 0 {
					uses, h.unreported = append(uses, use{h.ticket, h.unreported, 0}), 0
				}
			}
		}
		uses, s.uses = append(uses, s.uses...), nil
		s.Unlock()
	}
	return uses
}

func (v *heldVerdicts) reuses() (n int64) {
	for i := range v {
		v[i].Lock()
		n += v[i].reused
		v[i].Unlock()
	}
	return n
}
