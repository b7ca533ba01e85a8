package limit

import (
	"fmt"
	"log/slog"
	"net"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/rueidis"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// ask sends a server one command that answers with text.
func ask(t *testing.T, address string, words ...string) string {
	t.Helper()
	client, err := rueidis.NewClient(rueidis.ClientOption{InitAddress: []string{address}, ForceSingleClient: true, DisableCache: true})
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	answer, err := client.Do(t.Context(), client.B().Arbitrary(words[0]).Args(words[1:]...).Build()).ToString()
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

// startRedisCluster returns two servers that each have half the slots.
func startRedisCluster(t *testing.T) (addresses []string) {
	var bus string
	for _, slots := range [][2]string{{"0", "8191"}, {"8192", "16383"}} {
		free, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		_, bus, _ = net.SplitHostPort(free.Addr().String())
		_ = free.Close()
		address := testdb.StartRedis(t, "--cluster-enabled", "yes", "--cluster-port", bus).Addr()
		ask(t, address, "CLUSTER", "ADDSLOTSRANGE", slots[0], slots[1])
		addresses = append(addresses, address)
	}
	host, port, _ := net.SplitHostPort(addresses[1])
	ask(t, addresses[0], "CLUSTER", "MEET", host, port, bus)
	for _, address := range addresses {
		for began := time.Now(); !strings.Contains(ask(t, address, "CLUSTER", "INFO"), "cluster_state:ok"); time.Sleep(50 * time.Millisecond) {
			if time.Since(began) > time.Minute {
				t.Fatal("the cluster does not form")
			}
		}
	}
	return addresses
}

func TestABatchIsOnePipeline(t *testing.T) {
	for name, servers := range map[string][]string{"alone": {testdb.StartRedis(t).Addr()}, "cluster": startRedisCluster(t)} {
		t.Run(name, func(t *testing.T) {
			shared := connect(t, servers[0])
			shared.log = slog.New(slog.NewTextHandler(t.Output(), nil))
			socketReads := func() (sum int) {
				for _, address := range servers {
					n, _ := strconv.Atoi(regexp.MustCompile(`total_reads_processed:(\d+)`).FindStringSubmatch(ask(t, address, "INFO", "stats"))[1])
					sum += n
				}
				return sum
			}
			batch := make([]*Sequence, 120)
			for i := range batch {
				spend := Spend{Account: key.AccountID(fmt.Sprint("a", i)), Holder: key.NewID(start), Buckets: buckets(perMinute(2), perMinute(3)), Cost: 1}
				batch[i] = &Sequence{Steps: []Step{{Spend: spend}}}
			}
			// In the first round the servers have lost the script.
			for _, address := range servers {
				ask(t, address, "SCRIPT", "FLUSH")
			}
			for round, passes := range []bool{true, true, false} {
				before := socketReads()
				shared.TakeAll(batch, start)
				if reads := socketReads() - before; round > 0 && reads > len(batch)/2 {
					t.Errorf("Redis read its sockets %d times for %d accounts", reads, len(batch))
				}
				for _, q := range batch {
					if got := q.Steps[0].States.Tightest; got.RetryAfter == 0 != passes {
						t.Fatalf("round %d: got %+v", round, got)
					}
				}
			}
			if n := shared.Fallbacks(); n != 0 {
				t.Errorf("%d spends never reached Redis", n)
			}
		})
	}
}

func TestRedisHoldsBackTokensForLater(t *testing.T) {
	shared := connect(t, testdb.StartRedis(t).Addr())
	s := Spend{Account: "acme", Buckets: buckets(key.RateLimit{Limit: 24, Per: 24 * time.Hour, Burst: 24}), Cost: 10, Within: 6 * time.Hour}
	shared.Take(s, start)
	if s.Cost, s.Within = 1, 0; shared.Take(s, start).Tightest.Remaining != 7 {
		t.Error("the six hours were not held back")
	}
	if s.Cost, s.Within = 2, 23*time.Hour; shared.Take(s, start).Tightest.RetryAfter == 0 || shared.Fallbacks() > 0 {
		t.Error("tokens that the bucket has no room for were given, or Redis was not asked")
	}
}
