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
	number := func(n int64) string { return strconv.FormatInt(n, 10) }
	names, args = make([]string, 0, 2*len(q.Steps)), append(make([]string, 0, 1+6*len(q.Steps)), number(q.Credits))
	for i := range q.Steps {
		step := &q.Steps[i]
		args = append(args, number(step.Credits), number(int64(step.buckets())))
		for j, r := range step.rates() {
			if r.IsZero() {
				continue
			}
			// The braces keep an account's buckets on one node of a Redis cluster.
			holder := [2]string{step.Limits.Bucket.String(), "account"}[j]
			names = append(names, fmt.Sprintf("%s:{%s}:%s:%d/%d/%d", prefix, step.Account, holder, r.Limit, r.Per/time.Second, r.Burst))
			interval := int64(r.Interval())
			args = append(args, number(min(step.Cost, r.Burst+1)*interval), number(r.Burst*interval))
		}
	}
	return names, args
}

func (s *Spend) buckets() (n int) {
	for _, r := range s.rates() {
		if !r.IsZero() {
			n++
		}
	}
	return n
}

// read sets the steps' outcomes from the script's answer.
func (q *Sequence) read(result rueidis.RedisResult) error {
	answer, err := result.AsIntSlice()
	length := len(q.Steps)
	for i := range q.Steps {
		length += q.Steps[i].buckets()
	}
	if err != nil || len(answer) != length {
		return cmp.Or(err, errors.New("the script's answer has the wrong length"))
	}
	q.run(func(s *Spend) key.Allowance {
		passed := answer[0] == 1
		answer = answer[1:]
		var debts [2]time.Duration
		for i, r := range s.rates() {
			if !r.IsZero() {
				debts[i], answer = time.Duration(answer[0]), answer[1:]
			}
		}
		// Lua's numbers are floats, so at the very edge its decision stands.
		_, allowance := judge(s, debts)
		if passed {
			allowance.RetryAfter = 0
		} else {
			allowance.RetryAfter = max(allowance.RetryAfter, 1)
		}
		return allowance
	})
	return nil
}
