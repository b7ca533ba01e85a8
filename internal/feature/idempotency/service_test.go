package idempotency_test

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"strconv"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/feature/idempotency"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/webhook"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func TestTries(t *testing.T) {
	featuretest.OnBothStores(t, featuretest.Tests{
		"an unanswered try is not done twice": unansweredTry,
		"a late write is of the same key":     lateWrite,
		"a write lands during the retry":      landsDuringTheRetry,
		"credits are set once":                creditsAreSetOnce,
		"a dead node's hold runs out":         deadNode,
		"a call is forgotten after a day":     forgottenAfterADay,
		"the store opens nothing":             storeOpensNothing,
	})
}

type work func(authority.Caller) (made string, err error)

func newCall() idempotency.Call {
	return idempotency.Call{Key: idempotency.Key(rand.Text()), Secret: "the caller's secret", Request: []byte("request")}
}

func try(f featuretest.Fixture, c authority.Caller, call idempotency.Call, do work) (string, error) {
	answer, err := f.Idempotency.Do(f.Context(), c, call, func(c authority.Caller) (idempotency.Answer, error) {
		made, err := do(c)
		return idempotency.Answer{Status: 201, Body: []byte(made), Account: f.Account}, err
	})
	return string(answer.Body), err
}

// lose has a try do all its work and then fail, and returns what it made.
func lose(f featuretest.Fixture, call idempotency.Call, do work) (made string) {
	f.Helper()
	_, err := try(f, f.Master, call, func(c authority.Caller) (_ string, err error) {
		made, err = do(c)
		f.Must(err)
		return "", store.ErrUnknownOutcome
	})
	f.Same("the lost try", err, store.ErrUnknownOutcome)
	return made
}

func told(k keys.Issued, err error) (string, error) { return k.ID.String() + k.Secret.Reveal(), err }

func issue(f featuretest.Fixture) work {
	return func(c authority.Caller) (string, error) {
		return told(f.TryIssue(c, keys.Settings{Patch: key.Patch{Name: key.To("ci")}}))
	}
}

func events(f featuretest.Fixture, account key.AccountID) int {
	list, err := f.Store.Events(f.Context(), account, key.ID{}, 1000)
	f.Must(err)
	return len(list)
}

func unansweredTry(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	ctx, old := f.Context(), f.Issue(keys.Settings{})
	account := func(id key.AccountID) work {
		return func(c authority.Caller) (string, error) {
			a, err := f.Accounts.Create(ctx, c, id, &key.AccountPatch{})
			return string(a.ID), err
		}
	}
	for name, do := range map[string]work{
		"key":           issue(f),
		"master key":    func(c authority.Caller) (string, error) { return told(f.Keys.IssueMaster(ctx, c, keys.Settings{})) },
		"rotation":      func(c authority.Caller) (string, error) { return told(f.Keys.Rotate(ctx, c, old.ID, keys.Rotation{})) },
		"account":       account(""),
		"named account": account(f.Account + "2"),
		"gateway": func(c authority.Caller) (string, error) {
			g, err := f.Gateways.Create(ctx, c, gateway.Record{Type: gateway.AI, AccountID: f.Account})
			return string(g.ID) + g.Secret.Reveal(), err
		},
		"webhook": func(c authority.Caller) (string, error) {
			w, err := f.Webhooks.Create(ctx, c, f.Account, webhook.Subscription{URL: "https://hooks.invalid/"})
			return w.ID.String() + w.Secret.Reveal(), err
		},
	} {
		call := newCall()
		first := lose(f, call, do)
		before := events(f, f.Account) + events(f, key.NoAccount)
		second, err := try(f, f.Master, call, do)
		f.Must(err)
		f.Same(name, second, first)
		f.Same("events after the retry of "+name, events(f, f.Account)+events(f, key.NoAccount), before)
	}

	call := newCall()
	lose(f, call, func(authority.Caller) (string, error) { return "", nil })
	_, err := try(f, f.Master, call, account(f.Account))
	f.Refused(err, "account_exists")

	call = newCall()
	var leaked keys.Issued
	lose(f, call, func(c authority.Caller) (_ string, err error) {
		leaked, err = f.TryIssue(c, keys.Settings{})
		return "", err
	})
	f.Revoke(leaked.Key, time.Now())
	_, err = try(f, f.Master, call, issue(f))
	f.Refused(err, keys.KeyRevoked)
}

// unconfirmed keeps a key from the store, as a write does that lands later.
type unconfirmed struct {
	database.Store
	held *key.Key
}

func (s *unconfirmed) AddKey(ctx context.Context, k *key.Key, e *audit.Event) error {
	if k.Name == "" || s.held != nil {
		return s.Store.AddKey(ctx, k, e)
	}
	s.held = k
	return store.ErrUnknownOutcome
}

func lateWrite(t *testing.T, s database.Store) {
	slow := &unconfirmed{Store: s}
	f, call := featuretest.New(t, slow, feature.Config{}), newCall()
	_, err := try(f, f.Master, call, issue(f))
	f.Same("the first try", err, store.ErrUnknownOutcome)
	_, err = try(f, f.Master, call, issue(f))
	f.Must(err)
	f.Same("the digest", f.Read(slow.held.ID).Digest, slow.held.Digest)
}

// lateRotation holds the first rotation back until the second is about to be written.
type lateRotation struct {
	database.Store
	land func(context.Context) error
}

func (s *lateRotation) RotateKey(ctx context.Context, read key.Version, old, next *key.Key, events []*audit.Event) error {
	if s.land == nil {
		s.land = func(ctx context.Context) error { return s.Store.RotateKey(ctx, read, old, next, events) }
		return store.ErrUnknownOutcome
	}
	if err := s.land(ctx); err != nil {
		return err
	}
	return s.Store.RotateKey(ctx, read, old, next, events)
}

func landsDuringTheRetry(t *testing.T, s database.Store) {
	f, call := featuretest.New(t, &lateRotation{Store: s}, feature.Config{}), newCall()
	old := f.Issue(keys.Settings{})
	rotate := func(c authority.Caller) (idempotency.Answer, error) {
		next, err := f.Keys.Rotate(f.Context(), c, old.ID, keys.Rotation{Grace: time.Hour})
		if refused, ok := errors.AsType[*refusal.Error](err); ok && refused.Reason == keys.KeyRotated {
			return idempotency.Answer{Status: 409, Account: f.Account}, nil
		}
		return idempotency.Answer{Status: 201, Body: []byte(next.Secret.Reveal()), Account: f.Account}, err
	}
	_, err := f.Idempotency.Do(f.Context(), f.Master, call, rotate)
	f.Same("the first try's outcome is unknown", errors.Is(err, store.ErrUnknownOutcome), true)
	answer, err := f.Idempotency.Do(f.Context(), f.Master, call, rotate)
	f.Must(err)
	f.Same("the retry's status", answer.Status, 201)
	f.Same("its secret", key.Hasher{}.Digests(key.Secret(answer.Body))[key.SHA256], f.Read(f.Read(old.ID).RotatedTo).Digest)
}

// noPolicy fails the first write of an account, which follows that of its ledger.
type noPolicy struct {
	database.Store
	failed atomic.Bool
}

func (s *noPolicy) UpdateAccount(ctx context.Context, id key.AccountID, p *key.AccountPatch, e *audit.Event) error {
	if !s.failed.Swap(true) {
		return store.ErrUnavailable
	}
	return s.Store.UpdateAccount(ctx, id, p, e)
}

func creditsAreSetOnce(t *testing.T, s database.Store) {
	f := featuretest.New(t, &noPolicy{Store: s}, feature.Config{Bank: credit.NewBank(s, time.Now)})
	set := func(c authority.Caller) (string, error) {
		l, err := f.Credits.Set(f.Context(), c, f.Account, 100, credit.Refill{})
		return strconv.FormatInt(l.Free, 10), err
	}
	call := newCall()
	_, err := try(f, f.Master, call, set)
	f.Same("a try that set only the ledger", err, store.ErrUnknownOutcome)
	lose(f, call, set)
	_, err = f.Credits.Add(f.Context(), f.Master, f.Account, credit.TopUp{Amount: 5, Reference: "invoice"})
	f.Must(err)
	balance, err := try(f, f.Master, call, set)
	f.Must(err)
	f.Same("the balance", balance, "105")
	f.Same("events: created, set and added", events(f, f.Account), 3)

	call = newCall()
	lose(f, call, set)
	_, err = f.Credits.Set(f.Context(), f.Master, f.Account, 7, credit.Refill{})
	f.Must(err)
	_, err = try(f, f.Master, call, set)
	f.Refused(err, credit.Superseded)
}

// mortal stores no record once it is dead.
type mortal struct {
	database.Store
	dead atomic.Bool
}

func (s *mortal) SwapIdempotencyRecord(ctx context.Context, id key.Digest, from int64, r *idempotency.Record) error {
	if s.dead.Load() {
		return store.ErrUnavailable
	}
	return s.Store.SwapIdempotencyRecord(ctx, id, from, r)
}

func deadNode(t *testing.T, s database.Store) {
	dying := &mortal{Store: s}
	one, other, call := featuretest.New(t, dying, feature.Config{}), featuretest.New(t, s, feature.Config{}), newCall()
	other.Account = one.Account
	first := lose(one, call, func(c authority.Caller) (string, error) {
		dying.dead.Store(true)
		return issue(one)(c)
	})
	_, err := try(other, one.Master, call, issue(other))
	other.Refused(err, idempotency.InProgress)
	other.Wait(30 * time.Second)
	second, err := try(other, one.Master, call, issue(other))
	other.Must(err)
	other.Same("the key", second, first)
}

func TestASlowCallKeepsItsHold(t *testing.T) {
	s := featuretest.OpenEmbedded(t)
	synctest.Test(t, func(t *testing.T) {
		one, other, call := featuretest.New(t, s, feature.Config{}), featuretest.New(t, s, feature.Config{}), newCall()
		_, err := try(one, one.Master, call, func(authority.Caller) (string, error) {
			time.Sleep(4 * time.Minute)
			_, err := try(other, one.Master, call, issue(other))
			other.Refused(err, idempotency.InProgress)
			return "", nil
		})
		one.Must(err)
	})
}

func forgottenAfterADay(t *testing.T, s database.Store) {
	f, call, runs := featuretest.New(t, s, feature.Config{}), newCall(), 0
	for _, step := range []struct {
		wait time.Duration
		want string
	}{{0, "1"}, {idempotency.Life - time.Minute, "1"}, {time.Minute, "2"}} {
		f.Wait(step.wait)
		got, err := try(f, f.Master, call, func(authority.Caller) (string, error) { runs++; return strconv.Itoa(runs), nil })
		f.Must(err)
		f.Same("the run that answers", got, step.want)
	}
}

// watched notes the last record and answer that were stored.
type watched struct {
	database.Store
	record  idempotency.Record
	sealed  []byte
	answers int
}

func (s *watched) SwapIdempotencyRecord(ctx context.Context, id key.Digest, from int64, r *idempotency.Record) error {
	s.record = *r
	return s.Store.SwapIdempotencyRecord(ctx, id, from, r)
}

func (s *watched) AddAnswer(ctx context.Context, ref idempotency.AnswerRef, sealed []byte) error {
	s.sealed, s.answers = sealed, s.answers+1
	return s.Store.AddAnswer(ctx, ref, sealed)
}

func storeOpensNothing(t *testing.T, s database.Store) {
	seen := &watched{Store: s}
	f, call := featuretest.New(t, seen, feature.Config{}), newCall()
	_, err := try(f, f.Master, call, issue(f))
	f.Must(err)
	f.Same("the salt of an answered call", seen.record.Salt, []byte(nil))
	f.Same("the answer is in the clear", bytes.Contains(seen.sealed, []byte(f.Account)), false)

	// Given the idempotency key and the rows, another secret still opens nothing.
	thief := call
	thief.Secret += "?"
	_, err = try(featuretest.New(t, &oneRecord{s, seen.record}, feature.Config{}), f.Master, thief, issue(f))
	f.Refused(err, idempotency.Mismatch)

	f.Must(f.Accounts.Erase(f.Context(), f.Master, f.Account))
	_, err = try(f, f.Master, call, func(authority.Caller) (string, error) { return "made again", nil })
	f.Refused(err, refusal.NotFound)
}

type oneRecord struct {
	database.Store
	record idempotency.Record
}

func (s *oneRecord) IdempotencyRecord(context.Context, key.Digest) (idempotency.Record, error) {
	return s.record, nil
}

// unstored drops every write, for a test that only counts them.
type unstored struct {
	database.Store
}

func (unstored) SwapIdempotencyRecord(context.Context, key.Digest, int64, *idempotency.Record) error {
	return nil
}
func (unstored) AddAnswer(context.Context, idempotency.AnswerRef, []byte) error { return nil }

func TestAnAccountStoresOnlySoMuch(t *testing.T) {
	seen := &watched{Store: unstored{featuretest.OpenEmbedded(t)}}
	synctest.Test(t, func(t *testing.T) {
		f := featuretest.New(t, seen, feature.Config{CallsPerMinute: 1100})
		refuse := func(c authority.Caller) error {
			_, err := f.Idempotency.Do(f.Context(), c, newCall(), func(authority.Caller) (idempotency.Answer, error) {
				return idempotency.Answer{Status: 400, Account: f.Account}, nil
			})
			return err
		}
		f.Refused(refuse(f.As(f.Issue(keys.Settings{Patch: key.Patch{Permission: key.To(key.Billing)}}))), refusal.Forbidden)
		c := f.As(f.Issue(keys.Settings{}))
		for range 1100 {
			f.Must(refuse(c))
		}
		f.Same("answers stored", seen.answers, 1000)
		f.Same("the last record has expired", seen.record.ExpiresAt, time.Time{})
		f.Refused(refuse(c), refusal.RateLimited)
	})
}
