package dashboard

import (
	"cmp"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

func listOffers(r *request) error {
	r.section = "plans"
	plans, err := r.features.Plans.All(r.ctx, r.user.Caller, key.Plan)
	if err != nil {
		return err
	}
	roles, err := r.features.Plans.All(r.ctx, r.user.Caller, key.Role)
	if err != nil {
		return err
	}
	return r.render("plans", "Plans and roles", struct{ Plans, Roles []*key.Offer }{plans, roles})
}

func limitsField(limits []key.NamedLimit, hint string) *field {
	return &field{Name: "limits", Label: "Named limits", Value: joined(limits), Hint: hint + " Such as rpm=60/1m, tpm=100000 tokens/1m."}
}

// noScopes is how a form spells a ceiling that allows none. No scope has brackets.
const noScopes = "(none)"

func offerFields(o *key.Offer) []*field {
	name := &field{Name: "name", Label: "Name", Value: o.Name, Hint: "Customers see it."}
	scopes := &field{Name: "scopes", Label: "Scopes", Value: joined(o.Scopes), Hint: "Such as orders:read or orders:*, separated by commas."}
	if o.Kind == key.Role {
		return []*field{name, scopes}
	}
	if scopes.Hint = "The most that its accounts' keys can hold, such as orders:*. Leave it empty for no ceiling."; o.Scopes != nil && len(o.Scopes) == 0 {
		scopes.Value = noScopes
	}
	maxKeys := &field{Name: "max_keys", Label: "Most keys", More: true, Hint: "How many unrevoked keys an account may have."}
	if o.MaxKeys > 0 {
		maxKeys.Value = number(o.MaxKeys)
	}
	return []*field{
		name, {Name: "allowance", Label: "Allowance", Value: o.Allowance.Text(), Hint: "Credits for each period, such as 50000/month."},
		limitsField(o.Limits, "Each account has its own."), scopes, maxKeys, metadataField(o.Metadata),
	}
}

func readOffer(f *form) (*key.OfferPatch, error) {
	p := &key.OfferPatch{}
	return p, cmp.Or(changed(f, "name", &p.Name, text), changed(f, "max_keys", &p.MaxKeys, parseCredits), changed(f, "metadata", &p.Metadata, parseMetadata),
		changed(f, "limits", &p.Limits, key.ParseLimits), changed(f, "allowance", &p.Allowance, key.ParseAllowance),
		changed(f, "scopes", &p.Scopes, func(s string) ([]string, error) {
			if s == noScopes {
				return []string{}, nil
			}
			return listOf(key.ParseScope)(s)
		}))
}

// offerPages has the forms for plans, or for roles.
type offerPages key.OfferKind

func (kind offerPages) create(r *request) error {
	r.section = "plans"
	id := &field{Name: "id", Label: "Id", Hint: "How your code names it. It never changes."}
	f := &form{Title: "Create a " + string(kind), Submit: "Create " + string(kind), Cancel: "/plans", Fields: append([]*field{id}, offerFields(&key.Offer{Kind: key.OfferKind(kind)})...)}
	return r.ask(f, func() error {
		p, err := readOffer(f)
		if err == nil {
			_, err = r.features.Plans.Create(r.ctx, r.user.Caller, key.OfferKind(kind), id.Value, p)
		}
		return r.thenGo(err, "/plans?done=saved")
	})
}

func (kind offerPages) read(r *request) (key.Offer, error) {
	r.section = "plans"
	return r.features.Plans.Get(r.ctx, r.user.Caller, key.OfferKind(kind), r.PathValue("id"))
}

func (kind offerPages) edit(r *request) error {
	o, err := kind.read(r)
	if err != nil {
		return err
	}
	f := &form{Title: "Edit " + string(kind) + " " + o.ID, Intro: "A change reaches every key at once.", Submit: "Save changes", Cancel: "/plans", Fields: offerFields(&o),
		Asides: []tab{{Label: "Delete " + string(kind), Path: "/" + string(kind) + "s/" + o.ID + "/delete"}}}
	return r.ask(f, func() error {
		p, err := readOffer(f)
		if err == nil {
			_, err = r.features.Plans.Update(r.ctx, r.user.Caller, o.Kind, o.ID, p, nil)
		}
		return r.thenGo(err, "/plans?done=saved")
	})
}

func (kind offerPages) delete(r *request) error {
	o, err := kind.read(r)
	if err != nil {
		return err
	}
	f := &form{Title: "Delete " + string(kind) + " " + o.ID + "?", Intro: "One that is in use cannot be deleted.", Submit: "Delete " + string(kind), Cancel: "/plans", Danger: true}
	return r.ask(f, func() error {
		return r.thenGo(r.features.Plans.Delete(r.ctx, r.user.Caller, o.Kind, o.ID), "/plans?done=deleted")
	})
}

// subscriptionFields are those of an account's form that say what it has bought.
func (r *request) subscriptionFields(s *key.Subscription) ([]*field, error) {
	plans, err := r.features.Plans.All(r.ctx, r.user.Caller, key.Plan)
	plan := &field{Name: "plan", Label: "Plan", Type: "select", Value: s.Plan, Options: []option{{Label: "None"}}, More: len(plans) == 0}
	for _, p := range plans {
		plan.Options = append(plan.Options, option{Value: p.ID, Label: cmp.Or(p.Name, p.ID)})
	}
	anchor := &field{Name: "billing_anchor", Label: "Billing anchor", More: true, Hint: "The time from which its allowance's periods count, such as 2030-01-31T00:00:00Z."}
	if !s.BillingAnchor.IsZero() {
		anchor.Value = s.BillingAnchor.UTC().Format(time.RFC3339Nano)
	}
	low := &field{Name: "low_credits", Label: "Credits are low under", More: true, Hint: "Webhooks are told once. By default it is a tenth of the allowance."}
	if s.LowCredits != nil {
		low.Value = number(*s.LowCredits)
	}
	limits := limitsField(s.Limits, "They replace the plan's of the same name.")
	limits.More = true
	return []*field{plan, anchor, limits, low}, err
}

func readSubscription(f *form, p *key.SubscriptionPatch) error {
	return cmp.Or(changed(f, "plan", &p.Plan, key.ParseLabel), changed(f, "billing_anchor", &p.BillingAnchor, key.ParseTime), changed(f, "limits", &p.Limits, key.ParseLimits),
		changed(f, "low_credits", &p.LowCredits, func(s string) (*int64, error) {
			n, err := parseCredits(s)
			return &n, err
		}))
}
