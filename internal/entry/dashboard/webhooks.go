package dashboard

import (
	"cmp"

	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

type webhookRow struct {
	webhook.Webhook
	Latest *webhook.Delivery
}

func listWebhooks(r *request) (err error) {
	var page paging.Page[webhook.Webhook]
	if r.section = "webhooks"; r.inAccount() {
		page, err = r.features.Webhooks.List(r.ctx, r.user.Caller, r.account.ID, paging.Request{})
	} else {
		page, err = r.features.Webhooks.ListGlobal(r.ctx, r.user.Caller, paging.Request{})
	}
	rows := make([]webhookRow, len(page.Items))
	for i := 0; err == nil && i < len(rows); i++ {
		var latest paging.Page[webhook.Delivery]
		rows[i].Webhook = page.Items[i]
		if latest, err = r.features.Webhooks.Deliveries(r.ctx, r.user.Caller, rows[i].ID, "", paging.Request{Limit: 1}); len(latest.Items) > 0 {
			rows[i].Latest = &latest.Items[0]
		}
	}
	if err != nil {
		return err
	}
	return r.render("webhooks", "Webhooks", rows)
}

func (r *request) webhook() (webhook.Webhook, error) {
	r.section = "webhooks"
	w, err := r.features.Webhooks.Get(r.ctx, r.user.Caller, r.id())
	if err != nil {
		return w, err
	}
	return w, r.enterOwner(w.AccountID)
}

func showWebhook(r *request) error {
	w, err := r.webhook()
	if err != nil {
		return err
	}
	page, err := r.features.Webhooks.Deliveries(r.ctx, r.user.Caller, w.ID, "", r.paging())
	if err != nil {
		return err
	}
	return r.render("webhook", "Webhook", struct {
		listing[webhook.Delivery]
		Webhook *webhook.Webhook
	}{listed(r, page), &w})
}

func createWebhook(r *request) error {
	r.section = "webhooks"
	f := &form{Title: "Add a webhook", Submit: "Add webhook", Cancel: r.base() + "/webhooks", Once: true, Fields: []*field{
		{Name: "url", Label: "Endpoint URL", Hint: "Each event is sent there as a signed POST."},
		{Name: "events", Label: "Events", Hint: "Such as key.revoked or key.*, separated by commas. Leave it empty for all."},
	}}
	return r.ask(f, func() error {
		var (
			in   webhook.Subscription
			made webhook.Subscribed
		)
		err := cmp.Or(parse(f, "url", &in.URL, webhook.ParseURL), parse(f, "events", &in.Events, listOf(webhook.ParseEventFilter)))
		switch {
		case err != nil:
		case r.inAccount():
			made, err = r.features.Webhooks.Create(r.ctx, r.user.Caller, r.account.ID, in)
		default:
			made, err = r.features.Webhooks.CreateGlobal(r.ctx, r.user.Caller, in)
		}
		if err != nil {
			return err
		}
		return r.render("secret", "The webhook's signing secret", secretPage{
			Secret: made.Secret.Reveal(), Masked: "whsec_...", Warning: shownOnce, Next: "/webhooks/" + made.ID.String(),
		})
	})
}

func deleteWebhook(r *request) error {
	w, err := r.webhook()
	if err != nil {
		return err
	}
	f := &form{Title: "Delete this webhook?", Intro: "Nothing more is sent to " + w.URL + ", not even what is pending.",
		Submit: "Delete webhook", Cancel: "/webhooks/" + w.ID.String(), Danger: true}
	return r.ask(f, func() error {
		if err := r.features.Webhooks.Delete(r.ctx, r.user.Caller, w.ID); err != nil {
			return err
		}
		return r.redirect(r.base() + "/webhooks?done=deleted")
	})
}
