package limit

import (
	"cmp"
	"log/slog"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

func connect(t *testing.T, address string) *Shared {
	t.Helper()
	s, err := NewShared(t.Context(), Redis{Address: key.Secret(address)}, NewLocal(start), slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// The limits are so slow that no token comes back during the test.
func TestSharedAndLocalBucketsAgree(t *testing.T) {
	shared, local := connect(t, testdb.StartRedis(t).Addr()), NewLocal(start)
	yearly := func(n int64) key.RateLimit { return key.RateLimit{Limit: n, Per: 366 * 24 * time.Hour, Burst: n} }
	var spends []Spend
	for account, shared := range map[key.AccountID]key.RateLimit{"a": yearly(97), "b": {}} {
		for _, own := range []key.RateLimit{yearly(7), yearly(61), {}} {
			named := []key.Bucket{
				key.NewBucket(key.NamedLimit{Name: "calls", Unit: key.Requests, Rate: yearly(61)}, false),
				key.NewBucket(key.NamedLimit{Name: "words", Unit: "tokens", Rate: yearly(97)}, true),
			}
			spends = append(spends, Spend{Account: account, Holder: key.NewID(start), Buckets: append(buckets(own, shared), named...)})
		}
	}
	slices.SortStableFunc(spends, func(a, b Spend) int { return cmp.Compare(a.Account, b.Account) })
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 500 {
		s := spends[random.IntN(len(spends))]
		s.Cost, s.DryRun = []int64{0, 1, 1, 2, 8, key.MaxCost}[random.IntN(6)], random.IntN(4) == 0
		s.Units = key.Units{"tokens": random.Int64N(9)}
		if i%7 == 0 {
			c := Correction{Account: s.Account, Holder: s.Holder, Buckets: s.Buckets}
			for range s.Buckets {
				c.Amounts = append(c.Amounts, random.Int64N(120)-80)
			}
			shared.Correct(c, start)
			local.Correct(c, start)
		}
		got, want := shared.Take(s, start).Tightest, local.Take(s, start).Tightest
		if got.Remaining != want.Remaining || (got.RetryAfter > 0) != (want.RetryAfter > 0) || (got.RetryAfter-want.RetryAfter).Abs() > time.Hour {
			t.Fatalf("spend %d, %+v: shared %+v, local %+v", i, s, got, want)
		}
	}
	if n := shared.Fallbacks(); n != 0 {
		t.Errorf("%d spends never reached Redis", n)
	}
}

func TestASharedBucketRefills(t *testing.T) {
	shared := connect(t, testdb.StartRedis(t).Addr())
	s := Spend{Account: "a", Buckets: buckets(key.RateLimit{}, key.RateLimit{Limit: 50, Per: time.Second, Burst: 1}), Cost: 1}
	for i := range 10 {
		got := shared.Take(s, start).Tightest
		if got.RetryAfter > 0 {
			t.Fatalf("request %d, below the limit: %+v", i, got)
		}
		time.Sleep(got.Reset + time.Millisecond)
	}
}

func TestANodeThatStartsBeforeRedisJoinsIt(t *testing.T) {
	redis := testdb.StartRedis(t)
	redis.Kill()
	shared, s := connect(t, redis.Addr()), Spend{Account: "a", Buckets: buckets(key.RateLimit{}, perMinute(1)), Cost: 1}
	if shared.Take(s, start).Tightest.RetryAfter > 0 || shared.Take(s, start).Tightest.RetryAfter == 0 || shared.Up() {
		t.Fatal("the node does not limit alone")
	}
	redis.Restart()
	if shared.Mend(t.Context()); shared.Take(s, start).Tightest.RetryAfter > 0 || shared.Fallbacks() != 2 {
		t.Error("the node does not spend from the bucket in Redis")
	}
}

func TestANodeStartsWhileRedisIsLoading(t *testing.T) {
	// Each key takes 50 ms to load, and the server answers after every kilobyte.
	redis := testdb.StartRedis(t, "--key-load-delay", "50000", "--loading-process-events-interval-bytes", "1024", "--rdbcompression", "no")
	client := *connect(t, redis.Addr()).client.Load()
	fill := client.B().Eval().Script("for i = 1, 1000 do redis.call('SET', i, string.rep('x', 1024)) end return 1").Numkeys(0).Build()
	for _, result := range client.DoMulti(t.Context(), fill, client.B().Save().Build()) {
		if err := result.Error(); err != nil {
			t.Fatal(err)
		}
	}
	redis.Restart()
	if connect(t, redis.Addr()).Up() {
		t.Error("the node takes a server that is loading to be up")
	}
}
