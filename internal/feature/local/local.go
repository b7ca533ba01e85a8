// Package local serves clients that keep verdicts in their own memory. It says
// what may be kept and for how long, lends the node's lease, and takes the
// reports. docs/local-protocol.md is the other side's view.
package local

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/reservation"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

const (
	// keepLife bounds how long a change that no feed row names takes to reach a
	// client, once it has reached the nodes.
	keepLife      = time.Minute
	allotmentLife = 3 * time.Second
	maxCalls      = 1_000_000
	// maxGrowth is how many times its recent calls a key is allotted at most, so
	// that a short burst ties little up.
	maxGrowth = 4
)

// Service answers local clients.
type Service struct{ *verify.Verifier }

// Question is one whose verdict the client would like to keep.
type Question struct {
	verify.Question
	Recent Recent
	Watch  bool // judge the key alone, and spend and count nothing
}

// Recent is how many such calls the client has lately had, and in how long.
type Recent struct {
	Calls  int64
	Within time.Duration
}

// Keep is leave to reuse a verdict.
type Keep struct {
	Store     string   `json:"store"`
	Names     []string `json:"names"`
	DependsOn []string `json:"depends_on"`
	Millis    int64    `json:"ms"`
	Calls     int64    `json:"calls"`
	Ticket    string   `json:"ticket"` // empty when there are no calls
}

// Ask is Verify, with a Keep unless the verdict must not be kept.
func (s Service) Ask(ctx context.Context, q *Question, began time.Time) (key.Verdict, *Keep, error) {
	judge := s.Verify
	if q.Watch {
		judge = s.Inspect
	}
	v, err := judge(ctx, &q.Question, began)
	g := v.Grant
	if err != nil || v.Code != key.Valid || v.Stale || q.Reserve > 0 || s.Cache.TTL() == 0 || g.Imported && !s.OnlyForm(q.Secret, g) {
		return v, nil, err
	}

	keep := &Keep{Store: s.storeName(), Names: s.namesOf(g), DependsOn: append(g.DependsOn(), "cost")}
	life := min(keepLife-rand.N(keepLife/4), s.Cache.TTL()) //nolint:gosec // Jitter guards no secret.
	if end := g.ExpiresAt(); !end.IsZero() {
		life = min(life, end.Sub(began))
	}
	t := ticket{Account: g.AccountID, Key: g.ID, Cost: q.Cost, Calls: min(maxCalls, key.MaxCost/max(q.Cost, 1))}
	switch {
	case q.Watch:
		t.Calls = 0
	case g.Limited(v.Terms):
		keep.DependsOn, life = append(keep.DependsOn, "units"), min(life, allotmentLife)
		short := reservation.AllotmentLife(v.Terms, life)
		t.Allotment, t.Calls = s.Reservations.Allot(ctx, &v, q.Request, min(t.Calls, q.Recent.expected(short)), short, began), 0
		if a := t.Allotment; a != nil {
			t.Calls, life = a.Calls, a.Until.Sub(began)
		}
	}
	if keep.Millis, keep.Calls = max(life.Milliseconds(), 0), t.Calls; t.Calls > 0 {
		t.Until = began.Add(life).UnixMilli()
		keep.Ticket = s.Reservations.Signer.Sign(ticketUse, t)
	}
	return v, keep, nil
}

// expected is the calls of half a life. An allotment that is used up costs the
// database nothing, and one that comes back costs a lightweight transaction.
func (r Recent) expected(life time.Duration) int64 {
	return int64(float64(r.Calls) * min(float64(life/2)/float64(max(r.Within, 1)), maxGrowth))
}

func (s Service) namesOf(g *key.Grant) []string {
	names := []string{s.nameOf(store.Change{KeyID: g.ID}), s.nameOf(store.Change{AccountID: g.AccountID})}
	if g.NeedsCatalog() {
		names = append(names, s.nameOf(store.CatalogChanged))
	}
	if g.Imported {
		names = append(names, s.nameOf(store.Imported))
	}
	return names
}

func (s Service) nameOf(c store.Change) string {
	if c.KeyID.IsZero() {
		return s.Reservations.Signer.Alias('a', string(c.AccountID))
	}
	return s.Reservations.Signer.Alias('k', string(c.KeyID[:]))
}

func (s Service) storeName() string { return s.Reservations.Signer.Alias('s', "") }
