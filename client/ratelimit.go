package client

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
)

// setRateLimit describes the limit that refused, or else the one with the fewest
// left, as forward auth does. waitMillis is 0 unless a limit refused.
func setRateLimit(header http.Header, v *Verdict, waitMillis int64) {
	l, ok := tightest(v)
	if !ok {
		return
	}
	policy := `"key"`
	if l.Owner == "account" {
		policy = `"account"`
	}
	var buffer [128]byte
	b := strconv.AppendInt(append(append(buffer[:0], policy...), ";q="...), l.Limit, 10)
	// A server of the first release gives neither the window nor the reset.
	if l.WindowMillis > 0 {
		b = strconv.AppendInt(append(b, ";w="...), l.WindowMillis/1000, 10)
	}
	cut := len(b)
	b = strconv.AppendInt(append(append(b, policy...), ";r="...), l.Remaining, 10)
	if l.WindowMillis > 0 || waitMillis > 0 {
		b = strconv.AppendInt(append(b, ";t="...), seconds(cmp.Or(waitMillis, l.ResetMillis)), 10)
	}
	both := string(b)
	values := []string{both[:cut], both[cut:]}
	header["Ratelimit-Policy"], header["Ratelimit"] = values[:1:1], values[1:]
}

func tightest(v *Verdict) (l LimitState, ok bool) {
	refused, named := strings.CutPrefix(v.Reason, "limit:")
	if r := v.RateLimit; r != nil {
		l, ok = LimitState{Limit: r.Limit, Remaining: r.Remaining, ResetMillis: r.ResetMillis, Owner: r.Owner, WindowMillis: r.WindowMillis}, true
		if r.RetryAfterMillis > 0 && !named {
			return l, true
		}
	}
	for _, other := range v.Limits {
		if named && other.Name != refused {
			continue
		}
		if !ok || other.Remaining < l.Remaining || named && l.Name != refused {
			l, ok = other, true
		}
	}
	return l, ok
}

// seconds rounds up.
func seconds(millis int64) int64 { return (millis + 999) / 1000 }
