package dashboard

import (
	"cmp"
	"io"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/keys"
)

// A working key stands out when it expires this soon, or has been idle this long.
const (
	expiresSoon = 7 * day
	longIdle    = 90 * day
)

// keyRow is a key as a caller sees it at some moment.
type keyRow struct {
	*key.Key
	Can                keys.Actions
	Label, Path        string
	State              key.Status
	UsedAgo            string // "" if it never was
	ExpiresIn, Idle    string // "" unless that should stand out
	IPs, OperationList string
	BudgetLeft         *credit.Ledger // nil unless it has been read
}

func describe(k *key.Key, c authority.Caller, now time.Time) *keyRow {
	row := &keyRow{
		Key: k, Can: keys.ActionsOf(c, k, now), Label: cmp.Or(k.DisplayName, k.Name, "Unnamed key"), Path: "/keys/" + k.ID.String(), State: k.Status(now),
		IPs: joined(k.AllowedIPs), OperationList: joined(k.Operations),
	}
	idle := now.Sub(k.CreatedAt)
	if !k.LastUsedAt.IsZero() {
		if idle, row.UsedAgo = now.Sub(k.LastUsedAt), "just now"; idle >= time.Minute {
			row.UsedAgo = span(idle) + " ago"
		}
	}
	if row.State != key.StatusActive {
		return row
	}
	if left := k.Expiry().Sub(now); !k.Expiry().IsZero() && left <= expiresSoon {
		row.ExpiresIn = span(left)
	}
	if idle >= longIdle {
		row.Idle = span(idle)
	}
	return row
}

// MistakenOperations maps each operation that has a ":name" to the one that was meant.
func (k *keyRow) MistakenOperations() map[key.Operation]key.Operation {
	found := map[key.Operation]key.Operation{}
	for _, o := range k.Operations {
		if meant, mistaken := o.Meant(); mistaken && !k.Revoked() {
			found[o] = meant
		}
	}
	return found
}

func (r *request) describe(k *key.Key) *keyRow { return describe(k, r.user.Caller, r.features.Now()) }

// readBudgets completes rows as far as it can, and reports whether any has a budget.
// Their pages lead to the revoke, so they are shown even if the ledgers cannot be read.
func (r *request) readBudgets(rows ...*keyRow) bool {
	var budgeted []key.Key
	for _, row := range rows {
		if !row.Budget.IsZero() && !row.Revoked() {
			budgeted = append(budgeted, *row.Key)
		}
	}
	ledgers, err := r.features.Credits.Budgets(r.ctx, r.user.Caller, budgeted...)
	for _, row := range rows {
		if l, read := ledgers[row.Budget.ID]; read && err == nil {
			row.BudgetLeft = &l
		}
	}
	return len(budgeted) > 0
}

func (r *request) keysSection() string {
	if r.inAccount() {
		return "keys"
	}
	return "master-keys"
}

func (r *request) keysPath() string { return r.base() + "/" + r.keysSection() }

func listKeys(r *request) (err error) {
	f := keys.Filter{Text: r.filterText(), Environment: key.Environment(r.param("environment"))}
	status := r.param("status")
	if f.Unrevoked = status == ""; status != "all" {
		f.Status = key.Status(status)
	}
	var page paging.Page[key.Key]
	title := "API keys"
	if r.section = r.keysSection(); r.PathValue("account") != "" {
		page, err = r.features.Keys.List(r.ctx, r.user.Caller, r.account.ID, f, r.paging())
	} else {
		title = "Master keys"
		page, err = r.features.Keys.ListMasters(r.ctx, r.user.Caller, f, r.paging())
	}
	if err != nil {
		return err
	}
	rows := paging.Page[*keyRow]{Next: page.Next}
	for i := range page.Items {
		rows.Items = append(rows.Items, r.describe(&page.Items[i]))
	}
	budgets := r.readBudgets(rows.Items...)
	return r.render("keys", title, struct {
		listing[*keyRow]
		Path, Text, Status, Environment string
		Statuses                        []string
		Budgets                         bool
	}{listed(r, rows), r.keysPath(), f.Text, status, string(f.Environment), []string{"active", "disabled", "expired", "revoked", "all"}, budgets})
}

// key reads the key in the path, and puts the page under its account.
func (r *request) key() (*keyRow, error) {
	k, err := r.features.Keys.Get(r.ctx, r.user.Caller, authority.KeyRef{ID: r.id()})
	if err != nil {
		return nil, err
	}
	err = r.enterOwner(k.AccountID)
	if r.section = r.keysSection(); k.Kind == key.Gateway {
		r.section = "gateways"
	}
	return r.describe(&k), err
}

func showKey(r *request) error {
	k, err := r.key()
	var usage *chart
	if err == nil && r.inAccount() && r.user.May(key.Billing) {
		usage, err = r.chart(k.ID)
	}
	if err != nil {
		return err
	}
	// The page leads to the revoke, so it is shown even if this cannot be read.
	hanging, _ := r.dependents(k.ID)
	r.readBudgets(k)
	return r.render("key", k.Label, struct {
		Key        *keyRow
		Chart      *chart
		Dependents *dependents
	}{k, usage, hanging})
}

func findKey(r *request) error {
	f := &form{Title: "Find a key", Intro: "Paste a whole key to see whose it is, and to rotate or revoke it.", Submit: "Find key", Cancel: "/",
		Fields: []*field{{Name: "q", Label: "Key", Type: "password"}}}
	return r.ask(f, func() error {
		k, err := r.features.Keys.Get(r.ctx, r.user.Caller, authority.KeyRef{Secret: key.Secret(f.value("q"))})
		if refused(err, refusal.NotFound) {
			return key.Invalid("q", "%s", err.Error())
		}
		if err != nil {
			return err
		}
		return r.redirect("/keys/" + k.ID.String())
	})
}

func setEnabled(r *request) error {
	enabled, done := r.PostForm.Get("enabled") == "true", "?done=disabled"
	if enabled {
		done = "?done=enabled"
	}
	if _, err := r.features.Keys.Update(r.ctx, r.user.Caller, r.id(), keys.Update{Enabled: key.To(enabled)}); err != nil {
		return err
	}
	return r.redirect("/keys/" + r.id().String() + done)
}

// revealKey gives the script the secret alone, to copy without showing it.
func revealKey(r *request) error {
	secret, err := r.features.Keys.Reveal(r.ctx, r.user.Caller, r.id())
	if err != nil {
		return err
	}
	if r.Header.Get("Accept") == "text/plain" {
		r.w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		_, _ = io.WriteString(r.w, secret.Reveal()) // the browser has gone
		return nil
	}
	k, err := r.key()
	if err != nil {
		return err
	}
	return r.showIssued("Your key", keys.Issued{Key: *k.Key, Secret: secret})
}

// secretPage hands over a secret, hidden until it is asked for.
type secretPage struct {
	Secret, Masked string
	Warning        string
	TryURL         string // for a curl line; "" has none
	Key            *keyRow
	Next           string
}

const shownOnce = "Copy it now and keep it somewhere safe. It cannot be shown again."

func (r *request) showIssued(title string, issued keys.Issued) error {
	p := secretPage{Secret: issued.Secret.Reveal(), Masked: issued.Masked, Warning: shownOnce, Key: r.describe(&issued.Key)}
	if p.Next = p.Key.Path; issued.Kind != key.Gateway {
		p.TryURL = r.dashboard.baseURL() + "/v1/me"
	}
	if issued.Retrievable {
		p.Warning = "This key is retrievable, so it can be copied again from its page."
	}
	return r.render("secret", title, p)
}
