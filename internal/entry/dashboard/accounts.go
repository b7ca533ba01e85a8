package dashboard

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/accounts"
)

// listAccounts also opens the account whose id is posted to it.
func listAccounts(r *request) error {
	if diverted, err := divertKey(r); diverted || err != nil {
		return err
	}
	r.section = "accounts"
	page, err := r.features.Accounts.List(r.ctx, r.user.Caller, r.paging())
	if err != nil {
		return err
	}
	status, id, problem := http.StatusOK, strings.TrimSpace(r.PostForm.Get("q")), ""
	if id != "" {
		if err = r.enter(key.AccountID(id)); err == nil {
			return openAccount(r)
		}
		status, problem = r.explain(err)
	}
	r.renderStatus(status, "accounts", "Accounts", struct {
		listing[key.Account]
		ID, Error string
	}{listed(r, page), id, problem})
	return nil
}

func openAccount(r *request) error { return r.redirect(r.tabs()[0].Path) }

func readAccount(f *form) (*key.AccountPatch, error) {
	p := &key.AccountPatch{}
	return p, cmp.Or(changed(f, "name", &p.Name, text), changed(f, "ratelimit", &p.RateLimit, key.ParseRateLimit), changed(f, "metadata", &p.Metadata, parseMetadata),
		changed(f, "notes", &p.Notes, text), readSubscription(f, &p.Subscribe))
}

func notesField(notes string) *field {
	return &field{Name: "notes", Label: "Notes", Type: "textarea", Value: notes, Hint: "Private: the customer never sees these."}
}

func createAccount(r *request) error {
	r.section = "accounts"
	f := &form{Title: "Create an account", Intro: "An account holds the keys of one customer.", Submit: "Create account", Cancel: "/accounts", Fields: []*field{
		{Name: "name", Label: "Name"},
		{Name: "id", Label: "Id", Hint: "Your own id for the customer. It never changes. Leave it empty for a random one."},
		rateLimitField(key.RateLimit{}), notesField(""), metadataField(""),
	}}
	bought, err := r.subscriptionFields(&key.Subscription{})
	if err != nil {
		return err
	}
	f.Fields = slices.Insert(f.Fields, 2, bought...)
	return r.ask(f, func() error {
		var id key.AccountID
		p, err := readAccount(f)
		if err = cmp.Or(err, parse(f, "id", &id, key.ParseAccountID)); err != nil {
			return err
		}
		var made accounts.WithKeys
		if made, err = r.features.Accounts.Create(r.ctx, r.user.Caller, id, p); err != nil {
			return err
		}
		r.account = made.Account
		return openAccount(r)
	})
}

func suspension(a *key.Account) string {
	if a.Suspended {
		return "Resume account"
	}
	return "Suspend account"
}

func editAccount(r *request) error {
	r.section = "settings"
	a, err := r.features.Accounts.Details(r.ctx, r.user.Caller, r.account.ID)
	if err != nil {
		return err
	}
	f := &form{Title: "Settings", Submit: "Save changes", Fields: []*field{{Name: "name", Label: "Account name", Value: a.Name}}}
	if r.user.IsMaster() {
		bought, err := r.subscriptionFields(&a.Subscription)
		if err != nil {
			return err
		}
		f.Fields = append(append(f.Fields, bought...), rateLimitField(a.RateLimit), notesField(a.Notes), metadataField(a.Metadata))
		f.Asides = []tab{{Label: suspension(&a), Path: r.base() + "/suspension"}, {Label: "Delete account", Path: r.base() + "/delete"}}
	} else if a.Metadata != "" {
		f.Intro = "Metadata from the operator, visible to your account: " + string(a.Metadata)
	}
	return r.ask(f, func() error {
		p, err := readAccount(f)
		if err != nil {
			return err
		}
		return r.updateAccount(p)
	})
}

func suspendAccount(r *request) error {
	r.section = "settings"
	// The form carries what it offered, so that sending it twice does not undo it.
	wanted := &field{Name: "suspended", Type: "hidden", Value: "true"}
	f := &form{Title: "Suspend this account?", Intro: "All its keys are refused and its users kept out, until you resume it.",
		Submit: suspension(&r.account), Cancel: r.base() + "/settings", Danger: !r.account.Suspended, Fields: []*field{wanted}}
	if r.account.Suspended {
		f.Title, f.Intro, wanted.Value = "Resume this account?", "Its keys work again at once.", "false"
	}
	return r.ask(f, func() error { return r.updateAccount(&key.AccountPatch{Suspended: key.To(wanted.Value != "false")}) })
}

func deleteAccount(r *request) error {
	r.section = "settings"
	f := &form{Title: "Delete this account?", Intro: "All its keys are revoked, and its id cannot be used again. This cannot be undone.",
		Submit: "Delete account", Cancel: r.base() + "/settings", Danger: true, Fields: []*field{
			{Name: "confirm", Label: "Type the account's id to go on"},
			{Name: "erase", Label: "Erase it too", Type: "checkbox", Hint: "Removes names, metadata, notes and users' ids from the account, its keys and its audit trail."},
		}}
	return r.ask(f, func() error {
		remove := r.features.Accounts.Delete
		if f.value("erase") != "" {
			remove = r.features.Accounts.Erase
		}
		if f.value("confirm") != string(r.account.ID) {
			return key.Invalid("confirm", "is not the id of this account")
		}
		if err := remove(r.ctx, r.user.Caller, r.account.ID); err != nil {
			return err
		}
		return r.redirect("/accounts?done=deleted")
	})
}

func (r *request) updateAccount(p *key.AccountPatch) error {
	if _, err := r.features.Accounts.Update(r.ctx, r.user.Caller, r.account.ID, p); err != nil {
		return err
	}
	return r.redirect(r.base() + "/settings?done=saved")
}
