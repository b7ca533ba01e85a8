package key

import "slices"

// PassLimitsTo gives a key that g is creating all that g's own key is limited by,
// so that whatever its creator leaves out is no stronger than the creator.
func (g *Grant) PassLimitsTo(k *Key) {
	if !g.boundsKeysOf(k.Kind) {
		return
	}
	k.Environment = g.Environment
	k.Scopes, k.Roles = g.Scopes, g.Roles
	k.AllowedIPs = g.allowedIPs
	k.ExpiresAt = g.ExpiresAt()
	k.Metadata = g.Metadata
	if g.limited() {
		k.RateLimit, k.Limits, k.Bucket = g.rateLimit, g.limits, g.Limits.Bucket
	}
	if b := g.Budget(); b != nil {
		k.Budget = *b
		k.Budget.Inherited = true
	}
}

// Outranked names a way in which k is beyond g's reach, or is "" if g may
// create, change, rotate or reveal it. It does not compare accounts.
func (g *Grant) Outranked(k *Key) string {
	if !g.boundsKeysOf(k.Kind) {
		return ""
	}
	if way := g.OutrankedToStop(k); way != "" {
		return way
	}
	switch expires := k.statusFields().expires; {
	case !scopesCover(g.Scopes, k.Scopes):
		return "scopes"
	case !hasAll(g.Roles, k.Roles):
		return "roles"
	case !rangesCover(g.allowedIPs, k.AllowedIPs):
		return "allowed_ips"
	case g.state.expires != 0 && (expires == 0 || expires > g.state.expires):
		return "expires_at"
	case !g.rateLimit.IsZero() && (k.RateLimit != g.rateLimit || k.Bucket != g.Limits.Bucket):
		return "ratelimit"
	case len(g.limits) > 0 && (!slices.Equal(k.Limits, g.limits) || k.Bucket != g.Limits.Bucket):
		return "limits"
	case g.Budget() != nil && (k.Budget.ID != g.Budget().ID || k.Budget.Allowance != g.Budget().Allowance):
		return "budget"
	case g.Metadata != "" && k.Metadata != g.Metadata:
		return "metadata"
	case k.Resource != g.resource:
		// Only a bound key passes where its resource is asked for, so the
		// binding is a privilege as well as a restriction.
		return "resource"
	}
	return ""
}

// OutrankedToStop is Outranked for revoking and disabling, which compare less
// so that a leak can always be stopped.
func (g *Grant) OutrankedToStop(k *Key) string {
	switch {
	case !g.Permission.Satisfies(k.Permission):
		return "permission"
	case g.Environment != Live && k.Environment != g.Environment:
		return "environment"
	}
	return ""
}

// LacksMetadataOf reports whether k has metadata, which only the operator gives,
// and g has not. g may then narrow k, but must not get more out of it.
func (g *Grant) LacksMetadataOf(k *Key) bool {
	return g.Kind != Master && k.Metadata != "" && k.Metadata != g.Metadata
}

// Widened names a setting in which after passes a request that before does not, or is "".
func Widened(before, after *Key) string {
	switch {
	case !before.Permission.Satisfies(after.Permission):
		return "permission"
	case !scopesCover(before.Scopes, after.Scopes):
		return "scopes"
	case !hasAll(before.Roles, after.Roles):
		return "roles"
	case !operationsCover(before.Operations, after.Operations):
		return "operations"
	case !rangesCover(before.AllowedIPs, after.AllowedIPs):
		return "allowed_ips"
	case !Sooner(after.ExpiresAt, before.ExpiresAt).Equal(after.ExpiresAt):
		return "expires_at"
	}
	return ""
}

// Cap brings k's expiry forward to g's own, if that binds it.
func (g *Grant) Cap(k *Key) {
	if g.boundsKeysOf(k.Kind) {
		k.ExpiresAt = Sooner(k.ExpiresAt, g.ExpiresAt())
	}
}

// boundsKeysOf reports whether g's own limits bind the keys of that kind that
// it manages. A master's bind other masters only: a customer's key does not
// expire with the operator's.
func (g *Grant) boundsKeysOf(kind Kind) bool { return g.Kind != Master || kind == Master }

func (g *Grant) limited() bool { return !g.rateLimit.IsZero() || len(g.limits) > 0 }

// Budget is the key's, or nil.
func (g *Grant) Budget() *Budget {
	if g.Limits == nil {
		return nil
	}
	return g.Limits.budget
}
