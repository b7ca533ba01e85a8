package key

import (
	"net/netip"
	"time"
)

// Field is one value of a change. The zero Field leaves its target alone; a
// Field set to the zero value clears it.
type Field[T any] struct {
	Set   bool
	Value T
}

// To returns a Field that sets its target to v.
func To[T any](v T) Field[T] { return Field[T]{Set: true, Value: v} }

func (f Field[T]) applyTo(target *T) {
	if f.Set {
		*target = f.Value
	}
}

// Patch changes some of a key's settings.
type Patch struct {
	Permission  Field[Permission]
	Name        Field[string]
	DisplayName Field[string]
	Scopes      Field[[]string]
	Roles       Field[[]string]
	Resource    Field[Resource]
	Operations  Field[[]Operation]
	AllowedIPs  Field[[]netip.Prefix]
	ExpiresAt   Field[time.Time]
	LifeMillis  Field[int64]
	RateLimit   Field[RateLimit]
	Limits      Field[[]NamedLimit]
	Budget      Field[Budget]
	Metadata    Field[Metadata]
	CreatedBy   Field[string]
	ExternalRef Field[string]
	Disabled    Field[bool]
	Locked      Field[bool]
}

// Apply returns k as the patch leaves it.
func (p *Patch) Apply(k Key) Key {
	p.Permission.applyTo(&k.Permission)
	p.Name.applyTo(&k.Name)
	p.DisplayName.applyTo(&k.DisplayName)
	p.Scopes.applyTo(&k.Scopes)
	p.Roles.applyTo(&k.Roles)
	p.Resource.applyTo(&k.Resource)
	p.Operations.applyTo(&k.Operations)
	p.AllowedIPs.applyTo(&k.AllowedIPs)
	p.ExpiresAt.applyTo(&k.ExpiresAt)
	p.LifeMillis.applyTo(&k.LifeMillis)
	p.RateLimit.applyTo(&k.RateLimit)
	p.Limits.applyTo(&k.Limits)
	p.Budget.applyTo(&k.Budget)
	p.Metadata.applyTo(&k.Metadata)
	p.CreatedBy.applyTo(&k.CreatedBy)
	p.ExternalRef.applyTo(&k.ExternalRef)
	p.Disabled.applyTo(&k.Disabled)
	p.Locked.applyTo(&k.Locked)
	return k
}

// MasterOnly names a field of the patch that only a master may set, or is "".
func (p *Patch) MasterOnly() string {
	switch {
	case p.Resource.Set:
		return "resource"
	case p.Metadata.Set:
		return "metadata"
	case p.RateLimit.Set:
		return "ratelimit"
	case p.Limits.Set:
		return "limits"
	case p.CreatedBy.Set:
		return "created_by"
	}
	return ""
}
