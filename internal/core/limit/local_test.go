package limit

import (
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

var start = time.Now()

func perMinute(n int64) key.RateLimit { return key.RateLimit{Limit: n, Per: time.Minute, Burst: n} }

func TestABucketEmptiesAndRefills(t *testing.T) {
	l, s := NewLocal(start), Spend{Buckets: buckets(perMinute(60)), Cost: 20}
	for _, want := range []int64{40, 20, 0} {
		if got := l.Take(s, start).Tightest; got.Remaining != want || got.RetryAfter != 0 {
			t.Fatalf("got %+v, want %d left", got, want)
		}
	}
	if got := l.Take(s, start.Add(5*time.Second)).Tightest; got.RetryAfter != 15*time.Second || got.Remaining != 5 || got.Reset != 55*time.Second {
		t.Errorf("got %+v", got)
	}
	if got := l.Take(s, start.Add(20*time.Second)).Tightest; got.RetryAfter != 0 {
		t.Errorf("refused after its own Retry-After: %+v", got)
	}
	if s.Cost = 0; l.Take(s, start).Tightest.RetryAfter != 0 {
		t.Error("a free request is refused")
	}
	if s.Cost = key.MaxCost; l.Take(s, start.Add(time.Hour)).Tightest.RetryAfter == 0 {
		t.Error("a cost above the burst passes")
	}
}

func TestSteadyTrafficIsNeverRefused(t *testing.T) {
	l, s := NewLocal(start), Spend{Buckets: buckets(key.RateLimit{Limit: 7, Per: time.Second, Burst: 1}), Cost: 1}
	for i := range time.Duration(100_000) {
		if l.Take(s, start.Add(i*time.Second/7)).Tightest.RetryAfter != 0 {
			t.Fatalf("request %d is refused", i)
		}
	}
}

func TestTokensForLaterDoNotFlowBackBeforeThen(t *testing.T) {
	l, s := NewLocal(start), Spend{Buckets: buckets(perMinute(60)), Cost: 10, Within: 15 * time.Second}
	l.Take(s, start)
	// The ten may be used at this very moment, and the burst is sixty.
	if s.Cost, s.Within = 0, 0; l.Take(s, start.Add(15*time.Second)).Tightest.Remaining != 50 {
		t.Errorf("got %+v", l.Take(s, start.Add(15*time.Second)).Tightest)
	}
}

func TestARefusalSpendsFromNeitherBucket(t *testing.T) {
	l := NewLocal(start)
	take := func(bucket byte, account key.RateLimit) key.LimitState {
		return l.Take(Spend{Account: "acme", Holder: key.ID{bucket}, Buckets: buckets(perMinute(2), account), Cost: 1}, start).Tightest
	}
	for i, want := range []struct {
		bucket             byte
		refused, byAccount bool
	}{{1, false, false}, {1, false, false}, {1, true, false}, {2, false, true}, {2, true, true}} {
		if got := take(want.bucket, perMinute(3)); got.RetryAfter > 0 != want.refused || got.OfAccount != want.byAccount {
			t.Errorf("request %d: got %+v", i, got)
		}
	}
	if got := take(2, key.RateLimit{}); got.RetryAfter != 0 {
		t.Error("the account's refusal spent from the key's bucket")
	}
}

func TestFullBucketsAreForgotten(t *testing.T) {
	l := NewLocal(start)
	for i := range time.Duration(10_000) {
		_ = l.Take(Spend{Holder: key.NewID(start), Buckets: buckets(perMinute(1)), Cost: 1}, start.Add(i*time.Second)).Tightest
	}
	if n := len(l.lock("", key.ID{}, start).fullAt); n > 500 {
		t.Errorf("%d buckets are kept", n)
	}
}

func TestSweepsForgetNoDebt(t *testing.T) {
	l := NewLocal(start)
	spends := make([]Spend, 1000)
	for i := range spends {
		spends[i] = Spend{Holder: key.NewID(start), Buckets: buckets(perMinute(1)), Cost: 1}
		_ = l.Take(spends[i], start).Tightest
	}
	for i, s := range spends {
		if l.Take(s, start.Add(time.Second)).Tightest.RetryAfter == 0 {
			t.Fatalf("bucket %d is full again", i)
		}
	}
}

// buckets are the ratelimit of a key and, if given, of its account.
func buckets(rates ...key.RateLimit) (all []key.Bucket) {
	for i, r := range rates {
		if !r.IsZero() {
			all = append(all, key.NewBucket(key.NamedLimit{Rate: r}, i == 1))
		}
	}
	return all
}
