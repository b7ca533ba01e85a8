package verify_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/feature/verify"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// watchedLedgers lets a test hold up the reading of ledgers.
type watchedLedgers struct {
	credit.Ledgers
	before func(context.Context, key.AccountID) error
}

func (w *watchedLedgers) Ledger(ctx context.Context, account key.AccountID) (credit.Ledger, error) {
	if w.before != nil {
		if err := w.before(ctx, account); err != nil {
			return credit.Ledger{}, err
		}
	}
	return w.Ledgers.Ledger(ctx, account)
}

// shop is a verifier on an embedded store, and the accounts that a test gives it.
type shop struct {
	*testing.T
	verify.Verifier
	store   *bolt.Store
	ledgers *watchedLedgers
}

// eachLimiter runs a test with buckets in memory and with buckets in Redis.
func eachLimiter(t *testing.T, test func(t *testing.T, open func() *shop)) {
	for _, name := range []string{"local", "redis"} {
		t.Run(name, func(t *testing.T) {
			test(t, func() *shop {
				s, local := &shop{T: t}, limit.NewLocal(time.Now())
				var err error
				s.store, err = bolt.Open(t.TempDir(), bolt.Config{})
				s.must(err)
				t.Cleanup(func() { _ = s.store.Close() })
				s.ledgers = &watchedLedgers{Ledgers: s.store}
				s.Verifier = verify.Verifier{
					Store: s.store, Cache: cache.New(cache.Config{TTL: time.Hour, Size: 10_000, Now: time.Now}), Limits: local, Now: time.Now,
					Bank: credit.NewBank(s.ledgers, time.Now), Meter: usage.NewMeter(s.store),
				}
				if name == "redis" {
					shared, err := limit.NewShared(t.Context(), limit.Redis{Address: key.Secret(testdb.StartRedis(t).Addr())}, local, slog.New(slog.DiscardHandler))
					s.must(err)
					t.Cleanup(func() { _ = shared.Close() })
					s.Limits = shared
				}
				return s
			})
		})
	}
}

func (s *shop) must(err error) {
	if s.Helper(); err != nil {
		s.Fatal(err)
	}
}

func yearly(n int64) key.RateLimit {
	if n == 0 {
		return key.RateLimit{}
	}
	return key.RateLimit{Limit: n, Per: 366 * 24 * time.Hour, Burst: n}
}

// account makes one with a key for each of keyLimits. Zero is no balance, or no limit.
func (s *shop) account(id key.AccountID, balance, accountLimit int64, keyLimits ...int64) (questions []verify.Question) {
	a := &key.Account{ID: id, Policy: key.Policy{RateLimit: yearly(accountLimit)}}
	if balance > 0 {
		l, err := s.Bank.Reset(s.Context(), id, func(l *credit.Ledger, now time.Time) { l.Set(balance, credit.Refill{}, now, now) })
		s.must(err)
		a.Credits = l.Epoch
	}
	s.must(s.store.AddAccount(s.Context(), a, nil))
	for _, n := range keyLimits {
		secret := key.Shape{Prefix: "kh", Kind: key.SecretKind, Environment: key.Live, Lookup: s.Hasher.Lookup()}.Generate()
		k := key.Key{ID: key.NewID(time.Now()), AccountID: id, Kind: key.SecretKind, Environment: key.Live, Settings: key.Settings{RateLimit: yearly(n)}}
		k.Permission, k.Bucket, k.Digest = key.Full, k.ID, s.Hasher.Digests(secret)[s.Hasher.Lookup()]
		s.must(s.store.AddKey(s.Context(), &k, nil))
		questions = append(questions, verify.Question{Secret: secret, Request: key.Request{Cost: 1}})
	}
	return questions
}

func (s *shop) free(account key.AccountID) int64 {
	l, err := s.Bank.Balance(s.Context(), account)
	s.must(err)
	return l.Free
}

func numbered(prefix string, i int) key.AccountID { return key.AccountID(fmt.Sprint(prefix, i)) }

func TestABatchThatFailsSpendsNothing(t *testing.T) {
	eachLimiter(t, func(t *testing.T, open func() *shop) {
		s := open()
		var batch []verify.Question
		for i := range 50 {
			batch = append(batch, s.account(numbered("limited", i), 0, 0, 1)...)
		}
		for i := range 500 {
			batch = append(batch, s.account(numbered("metered", i), 1+int64(i%2)*1e6, 0, 0)...)
		}
		batch = append(batch, s.account("stalled", 10, 0, 0)...)

		// The stall ends the call once every other ledger has been reached.
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var reached atomic.Int64
		s.ledgers.before = func(ctx context.Context, account key.AccountID) error {
			if reached.Add(1) == 501 {
				time.AfterFunc(100*time.Millisecond, cancel)
			}
			if account == "stalled" {
				<-ctx.Done()
				return store.ErrUnavailable
			}
			return nil
		}
		if _, err := s.VerifyAll(ctx, batch, s.Now(), nil); !errors.Is(err, store.ErrUnavailable) || reached.Load() < 501 {
			t.Fatalf("got %v, after %d ledgers", err, reached.Load())
		}
		s.ledgers.before = nil
		verdicts, err := s.VerifyAll(t.Context(), batch, s.Now(), nil)
		s.must(err)
		for i, v := range verdicts {
			if v.Code != key.Valid {
				t.Fatalf("entry %d of the second try is %v", i, v.Code)
			}
		}
		for i := range 500 {
			if free := s.free(numbered("metered", i)); free != int64(i%2)*1e6 {
				t.Fatalf("account %d has %d credits after one call", i, free)
			}
		}
	})
}

func TestABatchAnswersAsSingleCallsDo(t *testing.T) {
	eachLimiter(t, func(t *testing.T, open func() *shop) {
		var keys [2][]verify.Question
		shops := [2]*shop{open(), open()}
		for i, s := range shops {
			for a, plan := range [][2]int64{{40, 0}, {60, 90}, {90, 30}, {0, 50}, {0, 0}, {1e6, 70}, {700, 0}} {
				keys[i] = append(keys[i], s.account(numbered("a", a), plan[0], plan[1], 0, 9, 25)...)
			}
		}
		random, seen := rand.New(rand.NewPCG(1, 2)), map[key.Code]bool{}
		for range 12 {
			var batches [2][]verify.Question
			for range 50 {
				k, cost := random.IntN(len(keys[0])), []int64{0, 1, 1, 2, 7, 30}[random.IntN(6)]
				for i := range batches {
					batches[i] = append(batches[i], verify.Question{Secret: keys[i][k].Secret, Request: key.Request{Cost: cost}})
				}
			}
			verdicts, err := shops[0].VerifyAll(t.Context(), batches[0], time.Now(), nil)
			shops[0].must(err)
			for i, got := range verdicts {
				want, err := shops[1].Verify(t.Context(), &batches[1][i], time.Now())
				if shops[1].must(err); got.Code != want.Code || got.Reason != want.Reason || got.Limits.Tightest.Remaining != want.Limits.Tightest.Remaining {
					t.Fatalf("entry %d: %v %+v in a batch, %v %+v alone", i, got.Code, got.Limits, want.Code, want.Limits)
				}
				seen[got.Code] = true
			}
		}
		for a := range 7 {
			if got, want := shops[0].free(numbered("a", a)), shops[1].free(numbered("a", a)); got != want {
				t.Errorf("account %d has %d credits after batches, and %d after single calls", a, got, want)
			}
		}
		if len(seen) != 3 {
			t.Errorf("only these verdicts came up: %v", seen)
		}
	})
}

func TestBatchesThatShareScarceBalancesDoNotWaitForEachOther(t *testing.T) {
	eachLimiter(t, func(t *testing.T, open func() *shop) {
		s := open()
		var batch []verify.Question
		for i := range 10 {
			batch = append(batch, s.account(numbered("a", i), 50, 0, 0, 5)...)
		}
		var (
			callers sync.WaitGroup
			passed  atomic.Int64
		)
		for range 8 {
			callers.Go(func() {
				for range 10 {
					verdicts, err := s.VerifyAll(t.Context(), batch, s.Now(), nil)
					if err != nil {
						t.Error(err)
					}
					for _, v := range verdicts {
						if v.Code == key.Valid {
							passed.Add(1)
						}
					}
				}
			})
		}
		if callers.Wait(); passed.Load() != 500 {
			t.Errorf("%d calls passed on 500 credits", passed.Load())
		}
	})
}
