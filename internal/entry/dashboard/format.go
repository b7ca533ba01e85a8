package dashboard

import (
	"cmp"
	"fmt"
	"html/template"
	"strconv"
	"strings"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

const day = 24 * time.Hour

var functions = template.FuncMap{
	"asset":       func(name string) string { return "/assets/" + name + "?" + assetVersion() },
	"iso":         func(t time.Time) string { return t.UTC().Format(time.RFC3339) },
	"utc":         func(layout string, t time.Time) string { return t.UTC().Format(layout) },
	"short":       func(id key.ID) string { return "…" + id.String()[28:] },
	"words":       words,
	"number":      number,
	"accountName": accountName,
	"limits":      joined[key.NamedLimit],
	"rate":        describeRate,
	"allowance":   describeAllowance,
	"join":        joined[string],
	"moment":      moment,
	"change":      changedValue,
}

// words makes a label of a name in the API.
func words(v any) string {
	return capital(strings.NewReplacer("_", " ", ".", " ").Replace(fmt.Sprint(v)))
}

func capital(s string) string { return strings.ToUpper(s[:min(1, len(s))]) + s[min(1, len(s)):] }

func sentence(s string) string { return capital(s) + "." }

// number groups the digits of a count.
func number(n int64) string {
	s := strconv.FormatInt(n, 10)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

func joined[T any](list []T) string {
	texts := make([]string, len(list))
	for i, item := range list {
		texts[i] = fmt.Sprint(item)
	}
	return strings.Join(texts, ", ")
}

// span says roughly how long d is.
func span(d time.Duration) string {
	n, unit := int64(max(d/time.Minute, 1)), "minute"
	switch {
	case d.Round(time.Hour) >= 2*day:
		n, unit = int64(d.Round(day)/day), "day"
	case d.Round(time.Minute) >= time.Hour:
		n, unit = int64(d.Round(time.Hour)/time.Hour), "hour"
	}
	if n != 1 {
		unit += "s"
	}
	return fmt.Sprint(n, " ", unit)
}

// describeRate is a limit in words, such as "60 requests a minute".
func describeRate(l key.NamedLimit) string {
	per, named := map[time.Duration]string{time.Second: "a second", time.Minute: "a minute", time.Hour: "an hour", day: "a day"}[l.Rate.Per]
	if !named {
		per = "every " + key.FormatDuration(l.Rate.Per)
	}
	text := fmt.Sprint(number(l.Rate.Limit), " ", cmp.Or(l.Unit, key.Requests), " ", per)
	if l.Rate.Burst != l.Rate.Limit {
		text += ", " + number(l.Rate.Burst) + " at once"
	}
	return text
}

// describeAllowance is an allowance or a budget in words, such as "500 credits a month".
func describeAllowance(a key.Allowance) string {
	if a.Every == "" {
		return number(a.Amount) + " credits in all"
	}
	return number(a.Amount) + " credits a " + string(a.Every)
}
