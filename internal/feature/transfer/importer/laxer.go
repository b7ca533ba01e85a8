package importer

import (
	"net/netip"
	"slices"
	"time"

	"github.com/keyhold/keyhold/client"
)

// Restricted reports whether Laxer could find anything for the record.
func Restricted(r client.ImportRecord) bool {
	return r.Status != client.StatusRevoked &&
		(r.Status != "" || !r.ExpiresAt.IsZero() || len(r.AllowedIPs)+len(r.Limits) > 0 || r.RateLimit != nil || r.Budget != nil)
}

// Laxer names the fields in which a key that is there already allows more than
// its record. An import changes none of them: the server applies only a revocation.
func Laxer(k client.Key, r client.ImportRecord, now time.Time) (fields []string) {
	if k.Status != client.StatusActive {
		return nil
	}
	if Status(r, now) != client.StatusActive {
		return []string{string(fieldStatus)}
	}
	outside := func(held string) bool {
		p, _ := netip.ParsePrefix(held)
		return !slices.ContainsFunc(r.AllowedIPs, func(allowed string) bool {
			q, _ := netip.ParsePrefix(allowed)
			return q.Bits() <= p.Bits() && q.Contains(p.Addr())
		})
	}
	unmet := func(l client.Limit) bool {
		return !slices.ContainsFunc(k.Limits, func(held client.Limit) bool {
			return held.Name == l.Name && perSecond(client.RateLimit{Limit: held.Limit, Per: held.Per}) <= perSecond(client.RateLimit{Limit: l.Limit, Per: l.Per})
		})
	}
	add := func(name string, laxer bool) {
		if laxer {
			fields = append(fields, name)
		}
	}
	add("expires_at", !r.ExpiresAt.IsZero() && (k.ExpiresAt == nil || k.ExpiresAt.Sub(r.ExpiresAt) > time.Second))
	add("allowed_ips", len(r.AllowedIPs) > 0 && (len(k.AllowedIPs) == 0 || slices.ContainsFunc(k.AllowedIPs, outside)))
	add("ratelimit", r.RateLimit != nil && (k.RateLimit == nil || perSecond(*k.RateLimit) > perSecond(*r.RateLimit)))
	add("limits", slices.ContainsFunc(r.Limits, unmet))
	add("budget", r.Budget != nil && (k.Budget == nil || perDay(*k.Budget) > perDay(*r.Budget) || k.Budget.Every == r.Budget.Every && k.Budget.Amount > r.Budget.Amount))
	return fields
}
