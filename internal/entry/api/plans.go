package api

import (
	"cmp"

	"github.com/keyhold/keyhold/internal/core/key"
)

// offerRoutes serves the plans, or the roles.
type offerRoutes struct {
	*API
	kind key.OfferKind
}

var label = parsed(key.ParseLabel)

func (r offerRoutes) fields(p *key.OfferPatch) fields {
	f := fields{"name": clearable(&p.Name, text), "scopes": clearable(&p.Scopes, scopes)}
	if r.kind == key.Plan {
		// An empty ceiling allows no scope, and is not the same as none.
		f["scopes"] = clearable(&p.Scopes, func(raw []byte) ([]string, error) {
			list, err := scopes(raw)
			return orEmpty(list), err
		})
		f["max_keys"] = clearable(&p.MaxKeys, whole(1, key.MaxCost))
		f["metadata"] = clearable(&p.Metadata, key.ParseMetadata)
		f["limits"] = clearable(&p.Limits, namedLimits)
		f["allowance"] = clearable(&p.Allowance, allowance)
	}
	return f
}

func (r offerRoutes) create(c *call) (any, error) {
	var (
		id string
		p  key.OfferPatch
	)
	f := r.fields(&p)
	f["id"] = optional(&id, label)
	if err := c.decode(f); err != nil {
		return nil, err
	}
	return oneOffer(r.Features.Plans.Create(c.ctx, c.caller, r.kind, id, &p))
}

func (r offerRoutes) get(c *call) (any, error) {
	return oneOffer(r.Features.Plans.Get(c.ctx, c.caller, r.kind, c.gin.Param("id")))
}

func (r offerRoutes) list(c *call) (any, error) {
	p, err := c.paging()
	if err != nil {
		return nil, err
	}
	page, err := r.Features.Plans.List(c.ctx, c.caller, r.kind, p)
	return viewPage(page, func(o **key.Offer) any { return viewOffer(*o) }), err
}

func (r offerRoutes) update(c *call) (any, error) {
	var p key.OfferPatch
	f := r.fields(&p)
	f["id"] = func([]byte) error { return key.Invalid("", "never changes: create another %s", r.kind) }
	ifMatch, err := c.ifMatch()
	if err = cmp.Or(err, c.decode(f)); err != nil {
		return nil, err
	}
	return oneOffer(r.Features.Plans.Update(c.ctx, c.caller, r.kind, c.gin.Param("id"), &p, ifMatch))
}

func (r offerRoutes) delete(c *call) (any, error) {
	id := c.gin.Param("id")
	return deletedView{id, true}, r.Features.Plans.Delete(c.ctx, c.caller, r.kind, id)
}

type roleView struct {
	ID        string   `json:"id"`
	Name      *string  `json:"name"`
	Scopes    []string `json:"scopes"`
	CreatedAt instant  `json:"created_at"`
	UpdatedAt instant  `json:"updated_at"`
	etag
}

type planView struct {
	roleView
	MaxKeys   *int64           `json:"max_keys"`
	Metadata  key.Metadata     `json:"metadata"`
	Limits    []key.NamedLimit `json:"limits"`
	Allowance *key.Allowance   `json:"allowance"`
}

func viewOffer(o *key.Offer) any {
	view := roleView{o.ID, orNull(o.Name), o.Scopes, instant(o.CreatedAt), instant(o.UpdatedAt), etagOf(o.Version())}
	if o.Kind == key.Plan {
		return planView{view, orNull(o.MaxKeys), o.Metadata, orEmpty(o.Limits), orNull(o.Allowance)}
	}
	view.Scopes = orEmpty(o.Scopes)
	return view
}

func oneOffer(o key.Offer, err error) (any, error) { return viewOffer(&o), err }
