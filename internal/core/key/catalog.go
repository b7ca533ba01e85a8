package key

import (
	"cmp"
	"hash/maphash"
	"maps"
	"slices"
	"time"
)

// Limits on the catalog, which every node holds whole.
const (
	MaxPlans = 200
	MaxRoles = 500
	// MaxKeyRoles is how many roles one key may have.
	MaxKeyRoles = 20
)

// OfferKind says whether an Offer is a plan or a role.
type OfferKind string

// The kinds of offer.
const (
	Plan OfferKind = "plan"
	Role OfferKind = "role"
)

// Offer is a plan, which an account may be on, or a role, which a key may have.
// Accounts and keys name it and copy nothing from it. Its JSON form is both
// stores' format.
type Offer struct {
	Kind OfferKind `json:"kind"`
	ID   string    `json:"id"`
	OfferSettings

	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
	// Until ClosedUntil a deletion is looking for its users, and it is given to no more.
	ClosedUntil time.Time `json:"closed_until,omitzero"`
	Deleted     bool      `json:"deleted,omitzero"`
}

// OfferSettings are the parts of an offer that can be changed. A role has only the first two.
type OfferSettings struct {
	Name string `json:"name,omitzero"`
	// A role gives its Scopes. A plan's are a ceiling, and nil is none.
	Scopes    []string     `json:"scopes,omitzero"`
	MaxKeys   int64        `json:"max_keys,omitzero"`
	Metadata  Metadata     `json:"metadata,omitzero"`
	Limits    []NamedLimit `json:"limits,omitempty"`
	Allowance Allowance    `json:"allowance,omitzero"`
}

// Version changes with the offer's settings, and is its ETag.
func (o *Offer) Version() Version {
	return versionOf(o.Kind, o.ID, o.CreatedAt.UnixMilli(), o.OfferSettings)
}

// Validate checks what the types of the fields do not already guarantee.
func (o *Offer) Validate() error {
	err := cmp.Or(checkLabel("id", o.ID), CheckText("name", o.Name), CheckLen("scopes", len(o.Scopes)), checkLimits(o.Limits), o.Allowance.validate("allowance"))
	switch text := Encode(o.OfferSettings); {
	case err != nil:
		return err
	case o.Kind != Plan && (o.Kind != Role || o.MaxKeys != 0 || o.Metadata != "" || len(o.Limits) > 0 || !o.Allowance.IsZero()):
		return Invalid("kind", "must be a plan, or a role with only a name and scopes")
	case !o.Allowance.IsZero() && o.Allowance.Every == "":
		return Invalid("allowance.every", "is required: one of day, week, month")
	case o.MaxKeys < 0:
		return Invalid("max_keys", "must not be negative")
	case len(text) > MaxSettingsBytes:
		return Invalid("", "a %s's settings are limited to 8 KiB in all; these take %d bytes", o.Kind, len(text))
	default:
		return RefuseSecret("scopes", string(text))
	}
}

// OfferPatch changes some of an offer's settings.
type OfferPatch struct {
	Name      Field[string]
	Scopes    Field[[]string]
	MaxKeys   Field[int64]
	Metadata  Field[Metadata]
	Limits    Field[[]NamedLimit]
	Allowance Field[Allowance]
}

// Apply returns o as the patch leaves it.
func (p *OfferPatch) Apply(o Offer) Offer {
	p.Name.applyTo(&o.Name)
	p.Scopes.applyTo(&o.Scopes)
	p.MaxKeys.applyTo(&o.MaxKeys)
	p.Metadata.applyTo(&o.Metadata)
	p.Limits.applyTo(&o.Limits)
	p.Allowance.applyTo(&o.Allowance)
	return o
}

// Catalog is every plan and role at one moment. It never changes. A nil Catalog is empty.
type Catalog struct {
	offers  map[OfferKind]map[string]*Offer
	version uint64 // the same for equal catalogs
}

// NewCatalog leaves out the offers that have been deleted.
func NewCatalog(offers []Offer) *Catalog {
	c := &Catalog{offers: map[OfferKind]map[string]*Offer{Plan: {}, Role: {}}, version: 1}
	for _, o := range offers {
		if ofKind := c.offers[o.Kind]; !o.Deleted && ofKind != nil {
			ofKind[o.ID] = &o
			c.version += maphash.Bytes(tagSeed, Encode(o))
		}
	}
	return c
}

// Find returns nil if there is no such offer.
func (c *Catalog) Find(kind OfferKind, id string) *Offer {
	if c == nil {
		return nil
	}
	return c.offers[kind][id]
}

// All lists the offers of a kind, by id.
func (c *Catalog) All(kind OfferKind) []*Offer {
	return slices.SortedFunc(maps.Values(c.offers[kind]), func(a, b *Offer) int { return cmp.Compare(a.ID, b.ID) })
}

// VersionOfAll changes with every write to any of the offers.
func VersionOfAll(offers []Offer) Version { return versionOf(offers) }
