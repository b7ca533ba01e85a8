package webhook_test

import (
	"testing"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/session"
	"github.com/keyhold/keyhold/internal/feature/webhook"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
)

func TestWhichWebhooksHearCredits(t *testing.T) {
	f := featuretest.New(t, featuretest.OpenEmbedded(t), feature.Config{})
	sender := webhook.NewSender(webhook.SenderConfig{Store: f.Store, Now: f.Now})
	holder := func(p key.Permission) authority.Caller {
		return f.As(f.Issue(keys.Settings{Patch: key.Patch{Permission: key.To(p)}}))
	}
	visitor := func(p key.Permission) authority.Caller {
		v := session.Visit{AccountID: f.Account, Permission: p, Environment: key.Live}
		return authority.Caller{Grant: key.NewGrant(v.Key(), key.Policy{}), Portal: &authority.Visitor{LinkKey: f.Master.ID}}
	}
	demoted := holder(key.Full)
	_, err := f.Keys.Update(t.Context(), f.Master, demoted.ID, keys.Update{Settings: keys.Settings{Patch: key.Patch{Permission: key.To(key.Management)}}})
	f.Must(err)
	for name, c := range map[string]struct {
		maker             authority.Caller
		hears, ifReleased bool
	}{
		"the operator":         {f.Master, true, true},
		"a full key":           {holder(key.Full), true, true},
		"a management key":     {holder(key.Management), false, false},
		"a demoted key":        {demoted, false, false},
		"a full visitor":       {visitor(key.Full), true, false},
		"a management visitor": {visitor(key.Management), false, false},
	} {
		made, err := f.Webhooks.Create(t.Context(), c.maker, f.Account, webhook.Subscription{URL: "http://127.0.0.1/unused"})
		f.Must(err)
		hears, err := sender.HearsCredits(t.Context(), &made.Webhook)
		f.Must(err)
		f.Same(name, hears, c.hears)
		made.Credits = false
		hears, err = sender.HearsCredits(t.Context(), &made.Webhook)
		f.Must(err)
		f.Same(name+", as the first release stores it", hears, c.ifReleased)
	}
}
