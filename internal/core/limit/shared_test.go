package limit

import (
	"log/slog"
	"math/rand/v2"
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
	accounts := []Spend{{Account: "a", Limits: key.Limits{Account: yearly(97)}}, {Account: "b"}}
	var spends []Spend
	for _, s := range accounts {
		for _, rate := range []key.RateLimit{yearly(7), yearly(61), {}} {
			if s.Limits.Bucket, s.Limits.Key = key.NewID(start), rate; !rate.IsZero() || !s.Limits.Account.IsZero() {
				spends = append(spends, s)
			}
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 500 {
		s := spends[random.IntN(len(spends))]
		s.Cost, s.DryRun = []int64{0, 1, 1, 2, 8, key.MaxCost}[random.IntN(6)], random.IntN(4) == 0
		got, want := shared.Take(s, start), local.Take(s, start)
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
	s := Spend{Account: "a", Limits: key.Limits{Account: key.RateLimit{Limit: 50, Per: time.Second, Burst: 1}}, Cost: 1}
	for i := range 10 {
		got := shared.Take(s, start)
		if got.RetryAfter > 0 {
			t.Fatalf("request %d, below the limit: %+v", i, got)
		}
		time.Sleep(got.Reset + time.Millisecond)
	}
}

func TestANodeThatStartsBeforeRedisJoinsIt(t *testing.T) {
	redis := testdb.StartRedis(t)
	redis.Kill()
	shared, s := connect(t, redis.Addr()), Spend{Account: "a", Limits: key.Limits{Account: perMinute(1)}, Cost: 1}
	if shared.Take(s, start).RetryAfter > 0 || shared.Take(s, start).RetryAfter == 0 || shared.Up() {
		t.Fatal("the node does not limit alone")
	}
	redis.Restart()
	if shared.Mend(t.Context()); shared.Take(s, start).RetryAfter > 0 || shared.Fallbacks() != 2 {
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
