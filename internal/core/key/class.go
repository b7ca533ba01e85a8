package key

import (
	"hash/maphash"
	"net/netip"
	"slices"
	"sync/atomic"
)

// Class is the part of a Grant that many keys have alike. It never changes.
type Class struct {
	Kind        Kind
	Environment Environment
	Permission  Permission
	Imported    bool
	Scopes      []string
	Metadata    Metadata

	suspended  bool
	resource   Resource
	operations []Operation
	allowedIPs []netip.Prefix
}

// recentClasses lets keys with the same settings share one Class. It is a
// fixed table, so a class that only one key has soon gives up its place.
var (
	recentClasses [1024]atomic.Pointer[Class]
	classSeed     = maphash.MakeSeed()
)

func classOf(k *Key, p Policy) *Class {
	c := Class{
		Kind: k.Kind, Environment: k.Environment, Permission: k.Permission, Imported: k.Source == External,
		Scopes: k.Scopes, Metadata: k.Metadata,
		suspended: p.Suspended, resource: k.Resource, operations: k.Operations, allowedIPs: k.AllowedIPs,
	}
	sum := maphash.Comparable(classSeed, c.scalars())
	for _, scope := range c.Scopes {
		sum = 31*sum + maphash.String(classSeed, scope)
	}
	for _, operation := range c.operations {
		sum = 31*sum + maphash.String(classSeed, string(operation))
	}
	for _, allowed := range c.allowedIPs {
		sum = 31*sum + maphash.Comparable(classSeed, allowed)
	}
	place := &recentClasses[sum%uint64(len(recentClasses))]
	if known := place.Load(); known != nil && known.equal(&c) {
		return known
	}
	fresh := c
	fresh.Scopes, fresh.operations, fresh.allowedIPs = slices.Clone(c.Scopes), slices.Clone(c.operations), slices.Clone(c.allowedIPs)
	place.Store(&fresh)
	return &fresh
}

type classScalars struct {
	kind                Kind
	environment         Environment
	permission          Permission
	metadata            Metadata
	resource            Resource
	imported, suspended bool
}

func (c *Class) scalars() classScalars {
	return classScalars{c.Kind, c.Environment, c.Permission, c.Metadata, c.resource, c.Imported, c.suspended}
}

func (c *Class) equal(other *Class) bool {
	return c.scalars() == other.scalars() && slices.Equal(c.Scopes, other.Scopes) &&
		slices.Equal(c.operations, other.operations) && slices.Equal(c.allowedIPs, other.allowedIPs)
}
