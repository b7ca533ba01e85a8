package api

import (
	"fmt"
	"net/http"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// setRateLimit describes the limit that bound a request, in the fields of the
// IETF draft "RateLimit header fields for HTTP".
func setRateLimit(header http.Header, a *key.LimitState) {
	if a.Bucket == nil {
		return
	}
	policy, reset := ownerOf(a.Bucket), a.Reset
	if a.RetryAfter > 0 {
		reset = a.RetryAfter
	}
	header["Ratelimit-Policy"] = []string{fmt.Sprintf(`%q;q=%d;w=%d`, policy, a.Rate.Limit, a.Rate.Per/time.Second)}
	header["Ratelimit"] = []string{fmt.Sprintf(`%q;r=%d;t=%d`, policy, a.Remaining, roundUp(reset, time.Second))}
}
