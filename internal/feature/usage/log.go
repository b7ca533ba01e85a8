package usage

import (
	"context"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Where an account's counts lie in the log is part of the storage format.
const (
	// Shards is how many shards the accounts are divided into.
	Shards = 64

	// A writer divides a shard into 4 to the power of a depth lanes, as many as
	// keep its rows small, so that a reader needs only one lane of each depth.
	maxDepth = 3

	// recentLane has the entries that changed since the other lanes were written.
	recentLane = 0
)

// ShardOf is the shard that an account belongs to.
func ShardOf(account key.AccountID) int { return int(xxhash.Sum64String(string(account)) % Shards) }

func laneOf(account key.AccountID, depth int) int {
	lanes := uint64(1) << (2 * depth)
	return int(lanes + xxhash.Sum64String(string(account))/Shards%lanes)
}

// lanesOf lists every lane that can hold counts of the accounts.
func lanesOf(accounts ...key.AccountID) []int {
	lanes := []int{recentLane}
	for _, account := range accounts {
		for depth := range maxDepth + 1 {
			lanes = append(lanes, laneOf(account, depth))
		}
	}
	slices.Sort(lanes)
	return slices.Compact(lanes)
}

// markedHours lists the hours of marks that are in order, each once.
func markedHours(marks []Mark) []time.Time {
	hours := make([]time.Time, len(marks))
	for i, m := range marks {
		hours[i] = m.Hour
	}
	return slices.CompactFunc(hours, time.Time.Equal)
}

// sumLog adds up an hour of a shard's log for one account or, given "", for all.
// It returns one entry for each key and code, and what each writer has counted.
func sumLog(ctx context.Context, log Log, shard int, hour time.Time, account key.AccountID) (sums []entry, counted map[int64]int64, err error) {
	type name struct {
		key  key.ID
		code string
	}
	type share struct{ sum, writer int64 }
	var (
		lanes  []int
		places = map[name]int{}
		shares = map[share][2]int64{} // the highest count seen, and its cost
	)
	if counted = map[int64]int64{}; account != "" {
		lanes = lanesOf(account)
	}
	placeOf := func(e *entry, code string) int {
		i, known := places[name{e.key, code}]
		if !known {
			i, sums = len(sums), append(sums, entry{account: e.account, key: e.key, code: code})
			places[name{e.key, code}] = i
		}
		return i
	}
	err = log.UsageLog(ctx, shard, hour, lanes, func(writer int64, data []byte) error {
		return decode(data, func(e *entry) {
			if account != "" && e.account != account {
				return
			}
			i := placeOf(e, e.code)
			if had, sum := shares[share{int64(i), writer}], &sums[i]; e.count > had[0] {
				shares[share{int64(i), writer}] = [2]int64{e.count, e.cost}
				counted[writer] += e.count - had[0]
				sum.count, sum.cost, sum.used = sum.count+e.count-had[0], sum.cost+e.cost-had[1], max(sum.used, e.used)
			}
		})
	})
	for i := range len(sums) {
		if e := sums[i]; e.code == corrected {
			valid := placeOf(&e, key.Valid.String())
			sums[valid].cost, sums[valid].corrections = sums[valid].cost+e.cost, e.count
		}
	}
	return slices.DeleteFunc(sums, func(e entry) bool { return e.code == corrected }), counted, err
}
