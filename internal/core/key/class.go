package key

import (
	"hash/maphash"
	"net/netip"
	"slices"
	"sync/atomic"
)

// Class is the part of a Grant that many keys have alike. It never changes.
type Class struct {
	classScalars
	Scopes []string // its own; see Terms
	Roles  []string
	// Proof is nil unless the key was found by a part of it. Such a key has a Class of its own.
	Proof *Proof

	operations            []Operation
	allowedIPs            []netip.Prefix
	limits, accountLimits []NamedLimit

	terms atomic.Pointer[Terms] // the last that Under worked out
}

type classScalars struct {
	Kind        Kind
	Environment Environment
	Permission  Permission
	Metadata    Metadata
	Imported    bool

	suspended                   bool
	resource                    Resource
	rateLimit, accountRateLimit RateLimit
	plan                        string
	lowCredits                  int64
}

// defaultLow stands for a tenth of the allowance.
const defaultLow = -1

// recentClasses lets keys with the same settings share one Class. It is a
// fixed table, so a class that only one key has soon gives up its place.
var (
	recentClasses [1024]atomic.Pointer[Class]
	classSeed     = maphash.MakeSeed()
)

func classOf(k *Key, p *Policy) *Class {
	scalars := classScalars{
		Kind: k.Kind, Environment: k.Environment, Permission: k.Permission, Metadata: k.Metadata, Imported: k.Source == External,
		suspended: p.Suspended, resource: k.Resource, rateLimit: k.RateLimit, accountRateLimit: p.RateLimit, plan: p.Plan, lowCredits: defaultLow,
	}
	if p.LowCredits != nil {
		scalars.lowCredits = *p.LowCredits
	}
	sum := maphash.Comparable(classSeed, scalars)
	sum = mix(mix(mix(mix(mix(mix(sum, k.Scopes), k.Roles), k.Operations), k.AllowedIPs), k.Limits), p.Limits)

	place := &recentClasses[sum%uint64(len(recentClasses))]
	proof := k.Proof()
	if c := place.Load(); c != nil && proof == nil && c.classScalars == scalars && slices.Equal(c.Scopes, k.Scopes) && slices.Equal(c.Roles, k.Roles) &&
		slices.Equal(c.operations, k.Operations) && slices.Equal(c.allowedIPs, k.AllowedIPs) &&
		slices.Equal(c.limits, k.Limits) && slices.Equal(c.accountLimits, p.Limits) {
		return c
	}
	c := &Class{
		classScalars: scalars, Scopes: slices.Clone(k.Scopes), Roles: slices.Clone(k.Roles), operations: slices.Clone(k.Operations),
		allowedIPs: slices.Clone(k.AllowedIPs), limits: slices.Clone(k.Limits), accountLimits: slices.Clone(p.Limits),
	}
	if c.Proof = proof; proof == nil {
		place.Store(c)
	}
	return c
}

func mix[T comparable](sum uint64, list []T) uint64 {
	for _, item := range list {
		sum = 31*sum + maphash.Comparable(classSeed, item)
	}
	return 31 * sum
}
