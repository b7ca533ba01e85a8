package api

import (
	"strconv"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// setRateLimit describes the limit that bound a request, in the fields of the
// IETF draft "RateLimit header fields for HTTP".
func (x *exchange) setRateLimit(a *key.LimitState) {
	if a.Bucket == nil {
		return
	}
	policy, reset := ownerOf(a.Bucket), a.Reset
	if a.RetryAfter > 0 {
		reset = a.RetryAfter
	}
	x.setHeader("Ratelimit-Policy", x.limitItem(policy, ";q=", a.Rate.Limit, ";w=", int64(a.Rate.Per/time.Second)))
	x.setHeader("Ratelimit", x.limitItem(policy, ";r=", a.Remaining, ";t=", roundUp(reset, time.Second)))
}

func (x *exchange) limitItem(policy, first string, m int64, second string, n int64) string {
	b := strconv.AppendInt(append(appendText(make([]byte, 0, 96), "", policy), first...), m, 10)
	return x.texts.of(strconv.AppendInt(append(b, second...), n, 10))
}
