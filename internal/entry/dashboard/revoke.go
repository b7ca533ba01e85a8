package dashboard

import (
	"net/http"
	"net/url"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
)

// dependents is what hangs on a key.
type dependents struct {
	Keys     []*keyRow
	Webhooks []tab
}

// dependents returns nil if nothing hangs on the key.
func (r *request) dependents(id key.ID) (*dependents, error) {
	found, err := r.features.Cascade.Dependents(r.ctx, r.user.Caller, id)
	if err != nil || len(found.Keys)+len(found.Webhooks) == 0 {
		return nil, err
	}
	d := &dependents{}
	for i := range found.Keys {
		d.Keys = append(d.Keys, r.describe(&found.Keys[i]))
	}
	for _, w := range found.Webhooks {
		if u, err := url.Parse(w.URL); err == nil {
			d.Webhooks = append(d.Webhooks, tab{Label: u.Host, Path: "/webhooks/" + w.ID.String()})
		}
	}
	return d, nil
}

func revokeKey(r *request) error {
	k, err := r.key()
	if err != nil {
		return err
	}
	used := "No use of this key has been recorded. The last minute's may not show yet."
	if k.UsedAgo != "" {
		used = "This key was last used " + k.UsedAgo + "."
	} else if k.Source != key.Local {
		used = "This key was imported, and has not been used here."
	}
	f := &form{Title: "Revoke this key?", Intro: used + " Whatever relies on it stops working at once, and this cannot be undone.",
		Key: k, Submit: "Revoke key", Cancel: k.Path, Danger: true}
	if k.Revoked() {
		f.Title, f.Intro, f.Submit = "End what hangs on this key?", "The key itself is revoked already.", "Revoke"
	}
	// A list that cannot be read must not stand in the way of the revoke.
	if r.Method == http.MethodGet {
		f.Dependents, err = r.dependents(k.ID)
	}
	if f.Dependents != nil || err != nil || r.Method == http.MethodPost {
		f.Fields = []*field{{Name: "cascade", Label: "Also end the keys and webhooks that hang on it", Type: "checkbox",
			Hint: "Choose this if the key has leaked: whoever had it may have them too."}}
	}
	return r.ask(f, func() error {
		if f.value("cascade") != "" {
			return r.revokeWithDependents(k)
		}
		if _, err := r.features.Keys.Revoke(r.ctx, r.user.Caller, authority.KeyRef{ID: k.ID}); err != nil {
			return err
		}
		return r.redirect(k.Path + "?done=revoked")
	})
}

func (r *request) revokeWithDependents(k *keyRow) error {
	_, out, err := r.features.Cascade.Revoke(r.ctx, r.user.Caller, authority.KeyRef{ID: k.ID})
	for i := 0; err == nil && i < len(out.Webhooks); i++ {
		err = r.features.Webhooks.Delete(r.ctx, r.user.Caller, out.Webhooks[i].ID)
	}
	switch {
	case err != nil:
		return err
	case len(out.Spared) > 0:
		return refusal.New(refusal.Forbidden, "the key is revoked, but you may not stop %d of the keys that hang on it; its page lists them", len(out.Spared))
	}
	return r.redirect(k.Path + "?done=revoked")
}
