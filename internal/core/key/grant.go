package key

import (
	"cmp"
	"net/netip"
	"time"
	"unsafe"
)

// Grant is all that a verdict needs of a key and its account, small enough to
// keep a million in memory. It is shared between requests, and never changes.
type Grant struct {
	ID        ID
	AccountID AccountID
	*Class
	Name string

	// Limits is nil when the key has no limit or budget, and its account no limit, plan or balance.
	Limits *Limits

	state statusFields
}

// Limits say whose buckets and balances a valid request spends from.
type Limits struct {
	Bucket  ID // the holder of the key's own buckets
	Credits Epoch

	anchor     int64 // of the account's billing, in Unix milliseconds
	subscribed Epoch
	budget     *Budget
}

// grantText is room for the account id and the name of most keys.
type grantText [48]byte

// NewGrant joins a key and its account's policy.
func NewGrant(k *Key, p Policy) *Grant {
	// A verdict finds its key cold in the processor's caches, and pays for each
	// place it must look, as the garbage collector does. So a grant, its text
	// and its limits are one object.
	var (
		g    *Grant
		room *grantText
	)
	if !k.RateLimit.IsZero() || len(k.Limits) > 0 || !k.Budget.IsZero() || !p.RateLimit.IsZero() || len(p.Limits) > 0 || p.Plan != "" || p.Credits.Metered() {
		limited := &struct {
			Grant
			text   grantText
			limits Limits
		}{limits: Limits{Bucket: k.Bucket, Credits: p.Credits, anchor: p.BillingAnchor.UnixMilli(), subscribed: Epoch(p.Since.UnixMicro())}}
		if !k.Budget.IsZero() {
			limited.limits.budget = new(k.Budget)
		}
		g, room, limited.Limits = &limited.Grant, &limited.text, &limited.limits
	} else {
		plain := new(struct {
			Grant
			text grantText
		})
		g, room = &plain.Grant, &plain.text
	}
	joined := append(append(room[:0], k.AccountID...), k.Name...)
	text := unsafe.String(unsafe.SliceData(joined), len(joined)) // nothing writes to it again
	g.ID, g.AccountID, g.Name = k.ID, AccountID(text[:len(k.AccountID)]), text[len(k.AccountID):]
	g.Class, g.state = classOf(k, &p), k.statusFields()
	return g
}

// Status is the key's state at now.
func (g *Grant) Status(now time.Time) Status { return g.state.status(now) }

// ExpiresAt is when the key stops working, or zero.
func (g *Grant) ExpiresAt() time.Time {
	if g.state.expires == 0 {
		return time.Time{}
	}
	return time.UnixMilli(g.state.expires).UTC()
}

// Bound reports whether the key is tied to a resource or to operations.
func (g *Grant) Bound() bool {
	return !g.resource.IsZero() || len(g.operations) > 0
}

// Admit judges the key as a credential for Keyhold's own routes, presented
// from ip at now. It says nothing of what the key may do there.
func (g *Grant) Admit(ip netip.Addr, now time.Time) Code { return g.admit(AnyEnvironment, ip, now) }

func (g *Grant) admit(environment Environment, ip netip.Addr, now time.Time) Code {
	switch g.state.status(now) {
	case StatusRevoked:
		return Revoked
	case StatusExpired:
		return Expired
	case StatusDisabled:
		return Disabled
	case StatusActive:
	}
	switch ranges := g.allowedIPs; {
	case environment != AnyEnvironment && environment != g.Environment && g.Kind.ForCustomers():
		return WrongEnvironment
	case g.suspended:
		return Suspended
	case len(ranges) > 0 && !InRanges(ranges, ip):
		return IPNotAllowed
	}
	return Valid
}

// Judge is JudgeUnder where there are no plans or roles.
func (g *Grant) Judge(r *Request, now time.Time) Code {
	code, _ := g.JudgeUnder(g.Under(nil), r, now)
	return code
}

// JudgeUnder decides a request at now, rate limits and credits aside.
func (g *Grant) JudgeUnder(t *Terms, r *Request, now time.Time) (Code, Reason) {
	if code := g.admit(cmp.Or(r.Environment, Live), r.IP, now); code != Valid {
		return code, ""
	}
	switch {
	case !g.Kind.ForCustomers() || r.Kind != AnyKind && cmp.Or(r.Kind, SecretKind) != g.Kind:
		return Forbidden, ReasonKind
	case !g.Permission.Satisfies(r.Permission):
		return Forbidden, ReasonPermission
	case t.planMissing:
		return Forbidden, ReasonPlan
	case !scopesCover(t.Scopes, r.Scopes):
		if scopesCover(t.given, r.Scopes) {
			return Forbidden, ReasonPlan
		}
		return Forbidden, ReasonScope
	case r.Resource != g.resource:
		return Forbidden, ReasonResource
	case len(g.operations) > 0 && !operationsAllow(g.operations, r.Operation):
		return Forbidden, ReasonOperation
	}
	return Valid, ""
}

// DependsOn names the parts of a request that JudgeUnder looks at for this key.
func (g *Grant) DependsOn() []string {
	parts := []string{"permission", "scopes", "environment", "kind", "resource"}
	if len(g.allowedIPs) > 0 {
		parts = append(parts, "ip")
	}
	if len(g.operations) > 0 {
		parts = append(parts, "operation")
	}
	return parts
}

// SettingsSize estimates the bytes that the key's lists and metadata take in memory.
func (g *Grant) SettingsSize() int {
	const header, prefix, limit = 16, 32, 160
	size := len(g.Metadata) + prefix*len(g.allowedIPs) + header*len(g.Roles) + limit*(len(g.limits)+len(g.accountLimits))
	for _, scope := range g.Scopes {
		size += header + len(scope)
	}
	for _, operation := range g.operations {
		size += header + len(operation)
	}
	return size
}
