package dashboard

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

const busiestKeys = 10

// busiest lists the keys that a chart owes most to.
func (r *request) busiest(c *chart) ([]*usage.KeyCount, error) {
	switch {
	case c.Count == 0:
		return nil, nil
	case !c.KeyID.IsZero():
		return []*usage.KeyCount{{ID: c.KeyID, Count: c.Count, Refused: c.Refused}}, nil
	}
	return r.features.Usage.Busiest(r.ctx, r.user.Caller, r.account.ID, c.query, busiestKeys)
}

func showUsage(r *request) error {
	r.section = "usage"
	only, _ := key.ParseID(r.param("key")) // what is no id filters nothing
	c, err := r.chart(only)
	if err != nil {
		return err
	}
	credits, err := r.features.Credits.Get(r.ctx, r.user.Caller, r.account.ID)
	if err != nil {
		return err
	}
	terms, err := r.features.Plans.Of(r.ctx, r.user.Caller, r.account.ID)
	if err != nil {
		return err
	}
	var allowance *credit.Ledger
	if !credits.Allowance.Quota.IsZero() {
		allowance = &credits.Allowance
	}
	keys, err := r.busiest(c)
	if err != nil {
		return err
	}
	var labels map[key.ID]string
	if r.user.May(key.Management) {
		ids := make([]key.ID, len(keys))
		for i, k := range keys {
			ids[i] = k.ID
		}
		if labels, err = r.features.Keys.Labels(r.ctx, r.user.Caller, ids); err != nil {
			return err
		}
	}
	return r.render("usage", "Usage", struct {
		Chart     *chart
		Terms     *key.Terms
		Credits   *credit.Credits
		Allowance *credit.Ledger
		Reserved  int64
		Keys      []*usage.KeyCount
		Labels    map[key.ID]string
	}{c, terms, &credits, allowance, credits.Reserved() + credits.Allowance.Reserved(), keys, labels})
}

func parseCredits(s string) (int64, error) {
	n, err := strconv.ParseInt(strings.ReplaceAll(s, ",", ""), 10, 64)
	if err != nil || n < 0 || n > key.MaxCredits {
		return 0, key.Invalid("", "must be a whole number from 0 to %s", number(key.MaxCredits))
	}
	return n, nil
}

func setCredits(r *request) error {
	r.section = "usage"
	l, err := r.features.Credits.Get(r.ctx, r.user.Caller, r.account.ID)
	if err != nil {
		return err
	}
	balance := &field{Name: "remaining", Label: "Balance", Hint: "If you change it, it replaces the present one. Empty it to remove the balance. A plan's allowance is apart from it."}
	amount := &field{Name: "amount", Label: "Refill up to", Hint: "Leave it empty for no refill."}
	if l.Epoch.Metered() {
		balance.Value = number(l.Free)
	}
	if l.Refill.Amount > 0 {
		amount.Value = number(l.Refill.Amount)
	}
	every := &field{Name: "every", Label: "Refill every", Type: "select", Value: string(cmp.Or(l.Refill.Every, key.Monthly)),
		Options: []option{{Value: string(key.Monthly), Label: "Month"}, {Value: string(key.Daily), Label: "Day"}}}
	f := &form{Title: "Set credits", Submit: "Save credits", Cancel: r.base() + "/usage", Fields: []*field{balance, amount, every}}
	return r.ask(f, func() error {
		// The balance on the form is out of date with the next request, so it is written only if it was touched.
		var (
			remaining, upTo key.Field[int64]
			period          key.Field[key.Period]
		)
		err := cmp.Or(changed(f, "remaining", &remaining, parseCredits), changed(f, "amount", &upTo, parseCredits), changed(f, "every", &period, oneOf(key.Daily, key.Monthly)))
		refill := credit.Refill{Amount: l.Refill.Amount, Every: cmp.Or(period.Value, l.Refill.Every, key.Monthly)}
		if upTo.Set {
			refill.Amount = upTo.Value
		}
		if refill.Amount == 0 {
			refill = credit.Refill{}
		}
		switch {
		case err != nil:
		case balance.Value == "" && amount.Value != "" && refill.Amount > 0:
			err = key.Invalid("remaining", "a refill needs a balance to start from")
		case remaining.Set && balance.Value == "":
			_, err = r.features.Credits.Remove(r.ctx, r.user.Caller, r.account.ID)
		case remaining.Set:
			_, err = r.features.Credits.Set(r.ctx, r.user.Caller, r.account.ID, remaining.Value, refill)
		case refill != l.Refill:
			err = r.features.Credits.SetRefill(r.ctx, r.user.Caller, r.account.ID, refill)
		}
		if err != nil {
			return err
		}
		return r.redirect(r.base() + "/usage?done=saved")
	})
}
