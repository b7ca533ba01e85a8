package importer

import (
	"cmp"
	"encoding/json"
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
)

var (
	ratePattern   = regexp.MustCompile(`^(\d{1,10}) ?(?:/|per) ?(\d*) ?(s|sec|second|m|min|minute|h|hour|d|day)s?$`)
	budgetPattern = regexp.MustCompile(`^(\d{1,15})(?: ?(?:/|per) ?(day|week|month))?$`)
	notInLabel    = regexp.MustCompile(`[^A-Za-z0-9._-]+`)

	periods = map[string]client.Period{
		"day": client.PeriodDay, "daily": client.PeriodDay, "week": client.PeriodWeek, "weekly": client.PeriodWeek,
		"month": client.PeriodMonth, "monthly": client.PeriodMonth,
	}

	errNotLimit  = errors.New("is not a limit with its period, such as 100/1m, or a list of named ones")
	errNotBudget = errors.New("is not a number of credits, such as 500 or 500/month")
)

// A whole is a count that JSON may spell as 100, 100.0 or "100".
type whole int64

func (w *whole) UnmarshalJSON(raw []byte) error {
	if string(raw) == "null" {
		return nil
	}
	n, err := strconv.ParseUint(strings.TrimSuffix(strings.Trim(string(raw), `"`), ".0"), 10, 49)
	*w = whole(n)
	return err
}

// label makes another system's name one that a role or a limit can have.
func (d *draft) label(c cell, name string) (string, error) {
	label := notInLabel.ReplaceAllString(name, "-")
	if label != name {
		d.r.notef("in the names of column %s, what is not a letter, a digit or one of . _ - becomes a dash", c.label)
	}
	return key.ParseLabel(label)
}

// setLimits reads "100/1m", Keyhold's object or Unkey's, or a list of them. One
// limit on every request is the key's ratelimit, and others are named limits.
func (d *draft) setLimits(c cell) error {
	var limits []struct {
		Name, Unit   string
		Limit, Burst whole
		Per          client.Duration
		Duration     whole // milliseconds
		AutoApply    *bool
	}
	s := c.text
	if m := ratePattern.FindStringSubmatch(strings.ToLower(s)); m != nil {
		s = `{"limit":` + m[1] + `,"per":"` + cmp.Or(m[2], "1") + m[3][:1] + `"}`
	}
	if !strings.HasPrefix(s, "[") {
		s = "[" + s + "]"
	}
	if json.Unmarshal([]byte(s), &limits) != nil {
		return errNotLimit
	}
	for _, l := range limits {
		const longest = 1 << 40 // milliseconds that a Duration holds
		l.Per = cmp.Or(l.Per, client.Duration(time.Duration(min(l.Duration, longest))*time.Millisecond))
		onRequest := l.AutoApply != nil && !*l.AutoApply
		if l.Limit < 1 || l.Per == 0 {
			return errNotLimit
		}
		if len(limits) == 1 && !onRequest && oneOf(l.Unit, "", key.Requests) {
			d.RateLimit = &client.RateLimit{Limit: int64(l.Limit), Per: l.Per, Burst: int64(l.Burst)}
			return nil
		}
		name, err := d.label(c, l.Name)
		if err != nil {
			return errNotLimit
		}
		if onRequest {
			l.Unit = name
			d.r.notef("a limit in column %s that is not applied to every request counts the unit of its own name; pass that in a verification's units", c.label)
		}
		d.Limits = append(d.Limits, client.Limit{Name: name, Unit: l.Unit, Limit: int64(l.Limit), Per: l.Per, Burst: int64(l.Burst)})
	}
	return nil
}

func (d *draft) setRoles(c cell) error {
	for _, name := range parseList(c.text) {
		role, err := d.label(c, name)
		if err != nil {
			return mend(errors.New("holds a name that no role can have; --ignore the column to import the key with no roles"), c.ignore())
		}
		d.Roles = with(d.Roles, role)
	}
	return nil
}

// applyBudget reads a number, Keyhold's object, or Unkey's credits with their refill.
func (d *draft) applyBudget() error {
	c := d.given[fieldBudget]
	var credits struct {
		Remaining, Amount *whole
		Every             string
		Refill            *struct {
			Interval string
			Amount   whole
		}
	}
	s := c.text
	if m := budgetPattern.FindStringSubmatch(strings.ToLower(s)); m != nil {
		s = `{"amount":"` + m[1] + `","every":"` + m[2] + `"}`
	}
	if s == "" {
		return nil
	}
	if json.Unmarshal([]byte(s), &credits) != nil {
		return errNotBudget
	}
	if refill := d.given[fieldRefill].text; refill != "" && json.Unmarshal([]byte(refill), &credits.Refill) != nil {
		return errNotBudget
	}
	amount := cmp.Or(credits.Amount, credits.Remaining)
	if credits.Refill != nil {
		amount, credits.Every = &credits.Refill.Amount, cmp.Or(credits.Refill.Interval, "unknown")
	}
	every, ok := periods[strings.ToLower(credits.Every)]
	switch {
	case amount == nil && strings.Contains(s, `"remaining"`): // null is unlimited
		return nil
	case amount == nil, !ok && credits.Every != "":
		return errNotBudget
	}
	d.setBudget(c, client.Budget{Amount: int64(*amount), Every: every})
	return nil
}

func (d *draft) setBudget(c cell, b client.Budget) {
	if b.Amount == 0 {
		// No budget is empty. The least one keeps the key from being unlimited once it is enabled.
		b.Amount = 1
		d.restrict(key.StatusDisabled)
		d.r.notef("a key that column %s leaves no credits is imported as disabled, with a budget of 1", c.label)
	}
	if b.Every != "" {
		d.r.notef("a budget from column %s starts full, and anew with each day, week or month of the calendar in UTC", c.label)
	}
	d.Budget = &b
}
