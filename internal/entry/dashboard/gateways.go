package dashboard

import (
	"cmp"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/feature/gateway"
)

func listGateways(r *request) error {
	r.section = "gateways"
	page, err := r.features.Gateways.List(r.ctx, r.user.Caller, r.paging())
	if err != nil {
		return err
	}
	return r.render("gateways", "Gateways", listed(r, page))
}

func apisField(apis []string) *field {
	return &field{Name: "apis", Label: "APIs", Value: joined(apis), Hint: "For a self-hosted gateway: the ids of its APIs, separated by commas."}
}

var parseAPIs = listOf(func(id string) (string, error) {
	resource, err := key.ParseResource(string(key.RESTAPI), id)
	return resource.ID, err
})

func createGateway(r *request) error {
	r.section = "gateways"
	f := &form{Title: "Create a gateway", Submit: "Create gateway", Cancel: "/gateways", Once: true, Fields: []*field{
		{Name: "id", Label: "Id", Hint: "Leave it empty for a random one."},
		{Name: "type", Label: "Type", Type: "radio", Value: string(gateway.SelfHosted), Options: []option{
			{string(gateway.SelfHosted), "Self-hosted", "Gets the keys that are bound to its APIs."},
			{string(gateway.AI), "AI", "Gets one account's keys for LLM providers."},
		}},
		apisField(nil),
		{Name: "account_id", Label: "Account id", Hint: "For an AI gateway."},
	}}
	return r.ask(f, func() error {
		var g gateway.Record
		err := cmp.Or(parse(f, "id", &g.ID, gateway.ParseID), parse(f, "type", &g.Type, oneOf(gateway.SelfHosted, gateway.AI)),
			parse(f, "apis", &g.APIs, parseAPIs), parse(f, "account_id", &g.AccountID, key.ParseAccountID))
		if err != nil {
			return err
		}
		made, err := r.features.Gateways.Create(r.ctx, r.user.Caller, g)
		if refused(err, refusal.NotFound) {
			return key.Invalid("account_id", "%s", err.Error())
		}
		if err != nil {
			return err
		}
		return r.render("secret", "The gateway's key", secretPage{
			Secret: made.Secret.Reveal(), Masked: made.Secret.Masked(), Warning: shownOnce, Next: "/gateways",
			TryURL: r.dashboard.baseURL() + "/v1/gateways/" + string(made.ID) + "/sync/api-keys",
		})
	})
}

func (r *request) gateway() (gateway.Gateway, error) {
	r.section = "gateways"
	return r.features.Gateways.Get(r.ctx, r.user.Caller, gateway.ID(r.PathValue("id")))
}

func editGateway(r *request) error {
	g, err := r.gateway()
	if err != nil {
		return err
	}
	f := &form{Title: "Edit gateway " + string(g.ID), Submit: "Save changes", Cancel: "/gateways", Fields: []*field{apisField(g.APIs)}}
	return r.ask(f, func() error {
		var apis key.Field[[]string]
		if err := changed(f, "apis", &apis, parseAPIs); err != nil {
			return err
		}
		if _, err := r.features.Gateways.Update(r.ctx, r.user.Caller, g.ID, apis); err != nil {
			return err
		}
		return r.redirect("/gateways?done=saved")
	})
}

func deleteGateway(r *request) error {
	g, err := r.gateway()
	if err != nil {
		return err
	}
	f := &form{Title: "Delete gateway " + string(g.ID) + "?", Intro: "Its key is revoked, and its id cannot be used again.", Submit: "Delete gateway", Cancel: "/gateways", Danger: true}
	return r.ask(f, func() error {
		if err := r.features.Gateways.Delete(r.ctx, r.user.Caller, g.ID); err != nil {
			return err
		}
		return r.redirect("/gateways?done=deleted")
	})
}
