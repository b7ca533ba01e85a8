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
	if g := v.Grant; g != nil && g.Kind.ForCustomers() {
		b = append(g.ID.Append(append(b, `,"key_id":"`...)), '"')
		b = appendText(b, `,"account_id":`, g.AccountID)
	}
	if v.Code == key.Valid {
		b = appendGrant(b, v.Grant)
	}
	if a := &v.Allowance; !a.IsZero() {
		b = strconv.AppendInt(append(b, `,"ratelimit":{"limit":`...), a.Limit, 10)
		b = strconv.AppendInt(append(b, `,"remaining":`...), a.Remaining, 10)
		b = strconv.AppendInt(append(b, `,"retry_after_ms":`...), roundUp(a.RetryAfter, time.Millisecond), 10)
		b = append(b, '}')
	} else if v.Code == key.Valid {
		b = append(b, `,"ratelimit":null`...)
	}
	if v.Stale {
		b = append(b, `,"stale":true`...)
	}
	return append(b, '}')
}

func appendGrant(b []byte, g *key.Grant) []byte {
	b = append(appendText(b, `,"permission":`, g.Permission), `,"scopes":[`...)
	separator := ""
	for _, scope := range g.Scopes {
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
	return instant(g.ExpiresAt()).append(append(b, `,"expires_at":`...))
}

func appendText[T ~string](b []byte, before string, text T) []byte {
	return append(append(append(append(b, before...), '"'), text...), '"')
}
