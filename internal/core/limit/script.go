package limit

import (
	"cmp"
	"context"
	"crypto/sha1" //nolint:gosec // Redis names a script by it
	_ "embed"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/redis/rueidis"

	"github.com/keyhold/keyhold/internal/core/key"
)

//go:embed take.lua
var takeSource string

var takeDigest = fmt.Sprintf("%x", sha1.Sum([]byte(takeSource))) //nolint:gosec // as above

// runInRedis runs the script for each sequence, in one pipeline to each server
// of a cluster, and returns the sequences for which that failed. It does not use
// rueidis.Lua, whose pipelines load the script first, every time.
func runInRedis(ctx context.Context, client rueidis.Client, prefix string, sequences []*Sequence) (failed []*Sequence, err error) {
	ctx, cancel := context.WithTimeout(ctx, redisTimeout+time.Duration(len(sequences)-1)*redisTimeoutPerAccount)
	defer cancel()
	for withSource := false; len(sequences) > 0; withSource = true {
		commands := make([]rueidis.Completed, len(sequences))
		for i, q := range sequences {
			if names, args := q.arguments(prefix); withSource {
				commands[i] = client.B().Eval().Script(takeSource).Numkeys(int64(len(names))).Key(names...).Arg(args...).Build()
			} else {
				commands[i] = client.B().Evalsha().Sha1(takeDigest).Numkeys(int64(len(names))).Key(names...).Arg(args...).Build()
			}
		}
		var unknown []*Sequence // to a server that has yet to see the script
		for i, result := range client.DoMulti(ctx, commands...) {
			if e, ok := rueidis.IsRedisErr(result.Error()); ok && e.IsNoScript() && !withSource {
				unknown = append(unknown, sequences[i])
			} else if failure := sequences[i].read(result); failure != nil {
				failed, err = append(failed, sequences[i]), cmp.Or(err, failure)
			}
		}
		sequences = unknown
	}
	return failed, err
}

// arguments are the script's KEYS and ARGV.
func (q *Sequence) arguments(prefix string) (names, args []string) {
	add := func(numbers ...int64) {
		for _, n := range numbers {
			args = append(args, strconv.FormatInt(n, 10))
		}
	}
	add(int64(len(q.Pots)))
	add(q.Pots...)
	for i := range q.Steps {
		step := &q.Steps[i]
		add(step.Cost, int64(step.Pots[0]), int64(step.Pots[1]), int64(len(step.Buckets)), int64(step.Within))
		for j := range step.Buckets {
			b := &step.Buckets[j]
			tokens := step.Units.Of(b, step.Cost)
			if step.corrections != nil {
				tokens = step.corrections[j]
			}
			names = append(names, step.nameOf(b, prefix))
			add(int64(price(b, tokens)), int64(capacity(b)))
		}
	}
	return names, args
}

// nameOf has braces that keep an account's buckets on one node of a Redis cluster.
func (s *Spend) nameOf(b *key.Bucket, prefix string) string {
	holder := "account"
	if !b.OfAccount {
		holder = s.Holder.String()
	}
	if b.Name != "" {
		holder += ":" + b.Name + ":" + b.Unit
	}
	return fmt.Sprintf("%s:{%s}:%s:%d/%d/%d", prefix, s.Account, holder, b.Rate.Limit, b.Rate.Per/time.Second, b.Rate.Burst)
}

// read sets the steps' outcomes from the script's answer.
func (q *Sequence) read(result rueidis.RedisResult) error {
	answer, err := result.AsIntSlice()
	length := len(q.Steps)
	for i := range q.Steps {
		length += len(q.Steps[i].Buckets)
	}
	if err != nil || len(answer) != length {
		return cmp.Or(err, errors.New("the script's answer has the wrong length"))
	}
	q.run(func(s *Spend) key.LimitStates {
		passed := answer[0] == 1
		var owed debts
		for i := range s.Buckets {
			owed[i] = time.Duration(answer[1+i])
		}
		answer = answer[1+len(s.Buckets):]
		// Lua's numbers are floats, so at the very edge its decision stands.
		states := judge(s, &owed)
		if passed {
			states.Tightest.RetryAfter, states.RateLimit.RetryAfter = 0, 0
		} else {
			states.Tightest.RetryAfter = max(states.Tightest.RetryAfter, 1)
		}
		return states
	})
	return nil
}
