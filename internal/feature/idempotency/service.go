// Package idempotency lets a caller repeat a call, on any node, and get the
// first answer again while nothing happens twice.
//
// A try takes hold of the call's record, runs, and stores its answer, sealed
// under the caller's own secret. One that fails or dies may have done any part
// of its work, so the record also fixes a key.Seed: the next try makes the same
// thing, and the feature that makes it looks first for what is there.
package idempotency

import (
	"context"
	"crypto/hmac"
	"errors"
	"net/http"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/keys"
)

// The reasons for which a call is refused.
const (
	Mismatch   refusal.Reason = "idempotency_mismatch"
	InProgress refusal.Reason = "in_progress"
)

var (
	errMismatch   = refusal.New(Mismatch, "this idempotency key has been used for another request: give each request its own")
	errInProgress = &refusal.Error{
		Reason: InProgress, Detail: "a call with this idempotency key is still under way: send it again shortly",
		Limit: key.LimitState{RetryAfter: time.Second},
	}
)

// refusalsKept is how many refusals a node stores for one account's keys. A
// success takes room in proportion to the key or webhook that it made, but a
// refusal makes nothing and could be had without end.
var refusalsKept = key.RateLimit{Limit: 1000, Per: Life, Burst: 1000}

// Service runs calls that have an idempotency key.
type Service struct {
	service.Base
	store Store
	keys  *keys.Service

	// gate counts calls before anything is stored. It is apart from Base.Auth,
	// which counts each call that runs, and none whose body is bad.
	gate     authority.Authority
	refusals *limit.Local
	running  sync.Map // the records that this process holds or is taking, by id
}

// New returns the service.
func New(base service.Base, store Store, keys *keys.Service) *Service {
	return &Service{
		Base: base, store: store, keys: keys, refusals: limit.NewLocal(base.Now()),
		gate: authority.Authority{Now: base.Now, Calls: limit.NewLocal(base.Now()), CallsPerMinute: base.Auth.CallsPerMinute},
	}
}

// Call is a request under an idempotency key.
type Call struct {
	Key     Key
	Secret  key.Secret // as the caller presented it
	Request []byte     // equal for two requests only if they ask the same
}

// Answer is what a call was told, and what a replay is judged by.
type Answer struct {
	Status   int           `json:"status"`
	Body     []byte        `json:"body"`
	Account  key.AccountID `json:"account_id"`      // that it is about, or key.NoAccount
	KeyID    key.ID        `json:"key_id,omitzero"` // the key whose secret it holds
	Replayed bool          `json:"-"`
}

func (a *Answer) refused() bool { return a.Status >= http.StatusBadRequest }

// Do returns the stored answer to a call, or else runs it as a caller that has
// a Seed. An error from run is not stored, and leaves the call to be tried again.
func (s *Service) Do(ctx context.Context, c authority.Caller, call Call, run func(authority.Caller) (Answer, error)) (Answer, error) {
	if err := s.gate.Admit(c, key.Management); err != nil {
		return Answer{}, err
	}
	secrets := deriveSecrets(call.Secret, call.Key)
	fingerprint := secrets.fingerprint(call.Request)
	r, err := s.store.IdempotencyRecord(ctx, secrets.id())
	if store.AbsentIsFine(err) != nil {
		return Answer{}, err
	}
	now := s.Now()
	known := now.Before(r.ExpiresAt)
	switch {
	case !known:
		r = Record{Version: r.Version, Fingerprint: fingerprint, ExpiresAt: now.Add(Life), SeedID: key.NewID(now), Salt: newSalt()}
	case !hmac.Equal(r.Fingerprint, fingerprint):
		return Answer{}, errMismatch
	case !r.Answer.ID.IsZero():
		return s.replay(ctx, c, secrets, r.Answer)
	case now.Before(r.HeldUntil):
		return Answer{}, errInProgress
	}
	if _, busy := s.running.LoadOrStore(secrets.id(), true); busy {
		return Answer{}, errInProgress
	}
	defer s.running.Delete(secrets.id())

	h, err := s.take(ctx, secrets.id(), r)
	if err != nil {
		return Answer{}, refusal.Instead(err, store.ErrTaken, errInProgress)
	}
	outcome := released
	defer func() { h.end(ctx, outcome) }()

	c.Seed = key.Seed{ID: r.SeedID, Entropy: secrets.entropy(r.Salt), Retried: known}
	answer, err := run(c)
	if known && answer.Status == http.StatusConflict {
		// The earlier try's write may have landed since this one looked for it.
		answer, err = run(c)
	}
	refused, _ := errors.AsType[*refusal.Error](err)
	switch {
	case known && answer.refused():
		// What is in the way may be the earlier try's own write, landing late.
	case !known && refused != nil && refused.Reason == refusal.RateLimited, answer.refused() && !s.keepsRefusal(c):
		outcome = forgotten
	case err == nil:
		outcome = s.keep(ctx, secrets, answer)
	}
	return answer, err
}

func (s *Service) keepsRefusal(c authority.Caller) bool {
	return c.IsMaster() || s.refusals.Take(limit.Spend{Account: c.AccountID, Buckets: []key.Bucket{key.NewBucket(key.NamedLimit{Rate: refusalsKept}, true)}, Cost: 1}, s.Now()).Tightest.RetryAfter == 0
}

// keep stores an answer. If it cannot, the caller still gets it, and another
// try finds the work done.
func (s *Service) keep(ctx context.Context, secrets secrets, answer Answer) ending {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), storeTimeout)
	defer cancel()
	ref := AnswerRef{Account: answer.Account, ID: key.NewID(s.Now())}
	if s.store.AddAnswer(ctx, ref, secrets.seal(ref, &answer)) != nil {
		return released
	}
	return answered(ref)
}

// replay gives a stored answer to a caller that may still have it.
func (s *Service) replay(ctx context.Context, c authority.Caller, secrets secrets, ref AnswerRef) (Answer, error) {
	sealed, err := s.store.Answer(ctx, ref)
	if err != nil {
		return Answer{}, refusal.Instead(err, store.ErrNotFound, authority.ErrNoAccount) // it was erased
	}
	answer, err := secrets.open(ref, sealed)
	if err == nil && !answer.KeyID.IsZero() {
		err = s.keys.MayHaveAgain(ctx, c, answer.KeyID)
	}
	if err == nil && !answer.refused() && answer.Account != key.NoAccount {
		_, err = s.Auth.Account(ctx, c, key.Management, answer.Account)
	}
	if err != nil {
		return Answer{}, err
	}
	answer.Replayed = true
	return answer, nil
}
