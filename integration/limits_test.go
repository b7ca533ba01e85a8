package integration

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func series(format string, n int) list {
	out := make(list, n)
	for i := range out {
		out[i] = fmt.Sprintf(format, i)
	}
	return out
}

// metadataOf is metadata of exactly size bytes.
func metadataOf(size int, fill string) obj {
	return obj{"m": strings.Repeat(fill, size-len(`{"m":""}`))}
}

func nested(levels int) obj {
	o := obj{"a": 1}
	for range levels - 1 {
		o = obj{"a": o}
	}
	return o
}

func TestLimits(t *testing.T) {
	t.Parallel()
	cases := []struct {
		field    string
		at, over any
		limit    string
	}{
		{"name", strings.Repeat("n", 63), strings.Repeat("n", 64), "63"},
		{"metadata", metadataOf(4096, "x"), metadataOf(4097, "x"), "4 KiB"},
		{"metadata", nested(16), nested(17), "16"},
		{"scopes", series("s%d", 100), series("s%d", 101), "100"},
		{"operations", series("GET /%d", 100), series("GET /%d", 101), "100"},
		{"allowed_ips", series("10.0.%d.0/24", 100), series("10.0.%d.0/24", 101), "100"},
	}
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		a := m.NewAccount()
		for _, c := range cases {
			k := m.NewKey(a, "none", obj{c.field: c.at})
			m.Post(a.Keys(), obj{"permission": "none", c.field: c.over}).Refused(400, "invalid_request").Mentions(c.field, c.limit)
			m.Patch(k.Path(), obj{c.field: c.over}).Refused(400, "invalid_request").Mentions(c.field, c.limit)
			if c.field == "metadata" {
				m.NewAccount(obj{c.field: c.at})
				m.Post("/v1/accounts", obj{c.field: c.over}).Refused(400, "invalid_request").Mentions(c.limit)
				m.Patch(a.Path(), obj{c.field: c.over}).Refused(400, "invalid_request").Mentions(c.limit)
			}
		}

		// Each half is allowed; together they pass the limit on a key's settings.
		half, otherHalf := obj{"metadata": metadataOf(4096, "x")}, obj{"scopes": series("%050d", 100)}
		m.NewKey(a, "none", otherHalf)
		m.Post(a.Keys(), half.Merge(otherHalf, obj{"permission": "none"})).Refused(400, "invalid_request").Mentions("8 KiB")
		m.Patch(m.NewKey(a, "none", half).Path(), otherHalf).Refused(400, "invalid_request").Mentions("8 KiB")

		longest := (rig.Unique() + strings.Repeat("x", 128))[:128]
		m.NewAccount(obj{"id": longest})
		m.Post("/v1/accounts", obj{"id": longest + "x"}).Refused(400, "invalid_request").Mentions("id")

		for _, limit := range (list{"0", "-1", "1001", "ten", "99999999999999999999"}) {
			m.Get(a.Keys()+"?limit="+limit).Refused(400, "invalid_request").Mentions("limit")
		}

		const body = `{"permission":"none"}`
		padded := body + strings.Repeat(" ", 1<<20-len(body))
		m.Post(a.Keys(), padded).Want(201)
		m.Post(a.Keys(), padded+" ").Refused(413, "body_too_large").Mentions("1 MiB")
		m.Post("/v1/verify", padded+" ").Refused(413, "body_too_large")
	})
}

// The batch of a change carries the key several times over, and Cassandra
// refuses a batch above 50 KiB.
func TestLargestKey(t *testing.T) {
	t.Parallel()
	// settings differs with fill in every large field, and grows a byte with each step of size.
	settings := func(fill string, size int) obj {
		scopes := make(list, 100)
		for i := range scopes {
			scopes[i] = fmt.Sprintf("%s%d", strings.Repeat(fill, 1+(size+i)/100), i)
		}
		return obj{
			"permission": "management", "name": strings.Repeat(fill, 63), "metadata": metadataOf(4096, fill), "scopes": scopes,
			"operations": series("GET /"+fill+"%d", 100), "allowed_ips": series(fmt.Sprint(fill[0])+".0.0.%d/32", 100),
		}
	}
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount(obj{"id": (rig.Unique() + strings.Repeat("x", 128))[:128], "metadata": metadataOf(4096, "x")})
		fits, tooLarge := 0, 8192
		for tooLarge-fits > 1 {
			size := (fits + tooLarge) / 2
			r := m.Post(a.Keys(), settings("a", size).Merge(obj{"name": (rig.Unique() + strings.Repeat("a", 63))[:63]}))
			if r.Status == 201 {
				fits = size
			} else {
				r.Want(400)
				tooLarge = size
			}
		}
		m.Post(a.Keys(), settings("a", tooLarge)).Refused(400, "invalid_request").Mentions("8 KiB")

		k := m.NewKey(a, "management", settings("a", fits))
		m.Patch(k.Path(), settings("b", fits)).Want(200)
		m.Get(k.Path()).Has(settings("b", fits))
		m.Verdict("valid", k.Secret, obj{"operation": "GET /b99", "ip": "98.0.0.99"})
		m.Delete(k.Path()).Want(200)
		m.Verdict("revoked", k.Secret)
		equal(t, "events", len(m.List(a.Events()+"?key_id="+k.ID)), 3)
	})
}

func TestManagementLimit(t *testing.T) {
	t.Parallel()
	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		m := s.Start(t, "--management-limit", "3").Client(t)
		a, b := m.NewAccount(), m.NewAccount()
		k, sibling := m.NewKey(a, "full"), m.NewKey(a, "full")
		for range 3 {
			m.As(k.Secret).Get(a.Path()).Want(200)
		}
		if r := m.As(k.Secret).Get(a.Path()).Refused(429, "rate_limited"); r.Header.Get("Retry-After") == "" {
			t.Errorf("%v\nwant Retry-After", r)
		}
		m.As(sibling.Secret).Get(a.Path()).Refused(429, "rate_limited")
		m.Verdict("valid", k.Secret)
		m.As(sibling.Secret).Delete(k.Path()).Want(200) // A leaked key cannot crowd out its own revocation.
		m.As(m.NewKey(b, "full").Secret).Get(b.Path()).Want(200)
	})
}
