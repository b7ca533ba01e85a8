package api

import (
	"strconv"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// appendVerdict writes a verdict as JSON without reflection or allocation. No
// text in it needs escaping: ids, names and scopes are limited to characters
// that do not, and metadata is JSON already.
//
// A refusal says which key it was and nothing of what that key may do, so a
// caller who forgets to look at "valid" finds no permission to act on.
func appendVerdict(b []byte, v *key.Verdict) []byte {
	b = strconv.AppendBool(append(b, `{"valid":`...), v.Code == key.Valid)
	b = appendText(b, `,"code":`, v.Code.String())
	if v.Reason != "" {
		b = appendText(b, `,"reason":`, v.Reason)
	}
	if g := v.Grant; g != nil && g.Kind.ForCustomers() {
		b = append(g.ID.Append(append(b, `,"key_id":"`...)), '"')
		b = appendText(b, `,"account_id":`, g.AccountID)
	}
	if v.Code == key.Valid {
		b = appendGrant(b, v.Grant, v.Terms)
	}
	if a := &v.Limits.RateLimit; a.Bucket != nil {
		b = strconv.AppendInt(append(b, `,"ratelimit":{"limit":`...), a.Rate.Limit, 10)
		b = strconv.AppendInt(append(b, `,"remaining":`...), a.Remaining, 10)
		b = strconv.AppendInt(append(b, `,"retry_after_ms":`...), roundUp(a.RetryAfter, time.Millisecond), 10)
		b = appendTimes(appendText(b, `,"owner":`, ownerOf(a.Bucket)), a)
	} else if v.Code == key.Valid {
		b = append(b, `,"ratelimit":null`...)
	}
	b = appendSpending(b, v)
	if v.Stale {
		b = append(b, `,"stale":true`...)
	}
	return append(b, '}')
}

func appendGrant(b []byte, g *key.Grant, t *key.Terms) []byte {
	b = append(appendText(b, `,"permission":`, g.Permission), `,"scopes":[`...)
	separator := ""
	for _, scope := range t.Scopes {
		b, separator = appendText(b, separator, scope), ","
	}
	b = appendText(b, `],"environment":`, g.Environment)
	b = appendText(b, `,"kind":`, g.Kind)
	if g.Name == "" {
		b = append(b, `,"name":null`...)
	} else {
		b = appendText(b, `,"name":`, g.Name)
	}
	b = append(append(b, `,"metadata":`...), g.Metadata.JSON()...)
	if t.Plan != nil {
		b = append(append(appendText(b, `,"plan":`, t.Plan.ID), `,"plan_metadata":`...), t.Plan.Metadata.JSON()...)
	}
	return instant(g.ExpiresAt()).append(append(b, `,"expires_at":`...))
}

// appendSpending leaves out whatever does not apply.
func appendSpending(b []byte, v *key.Verdict) []byte {
	separator := `,"limits":[{"name":`
	for i := range v.Limits.Named {
		l := &v.Limits.Named[i]
		b, separator = appendText(b, separator, l.Name), `,{"name":`
		b = strconv.AppendInt(append(b, `,"limit":`...), l.Rate.Limit, 10)
		b = strconv.AppendInt(append(b, `,"remaining":`...), l.Remaining, 10)
		b = appendTimes(appendText(b, `,"owner":`, ownerOf(l.Bucket)), l)
	}
	if len(v.Limits.Named) > 0 {
		b = append(b, ']')
	}
	if v.Credits.Known {
		b = strconv.AppendInt(append(b, `,"credits":{"remaining":`...), v.Credits.Remaining, 10)
		b = append(instant(v.Credits.ResetsAt).append(append(b, `,"resets_at":`...)), '}')
	}
	if v.RetryAfter > 0 {
		b = strconv.AppendInt(append(b, `,"retry_after_ms":`...), roundUp(v.RetryAfter, time.Millisecond), 10)
	}
	if v.Reservation != "" {
		b = appendText(b, `,"reservation":`, v.Reservation)
	}
	return b
}

// appendTimes ends the object of a limit.
func appendTimes(b []byte, l *key.LimitState) []byte {
	b = strconv.AppendInt(append(b, `,"reset_ms":`...), roundUp(l.Reset, time.Millisecond), 10)
	return append(strconv.AppendInt(append(b, `,"window_ms":`...), l.Rate.Per.Milliseconds(), 10), '}')
}

func ownerOf(b *key.Bucket) string {
	if b.OfAccount {
		return "account"
	}
	return "key"
}

func appendText[T ~string](b []byte, before string, text T) []byte {
	return append(append(append(append(b, before...), '"'), text...), '"')
}
