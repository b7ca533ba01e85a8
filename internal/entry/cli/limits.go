package cli

import (
	"cmp"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
)

func rateValue(p **client.RateLimit) pflag.Value {
	return &parsedValue[*client.RateLimit]{p: p, kind: "rate", parse: func(s string) (*client.RateLimit, bool) {
		// The server judges the figures, and says more about them than a flag can.
		limitText, rest, _ := strings.Cut(s, "/")
		perText, burstText, hasBurst := strings.Cut(strings.Replace(rest, " burst ", "/", 1), "/")
		if !hasBurst {
			burstText = limitText
		}
		limit, limitErr := strconv.ParseInt(limitText, 10, 64)
		burst, burstErr := strconv.ParseInt(burstText, 10, 64)
		per, ok := parseSpan(perText)
		return &client.RateLimit{Limit: limit, Per: per, Burst: burst},
			ok && limitErr == nil && burstErr == nil && limit > 0 && burst > 0
	}}
}

// limitsValue gathers limits over every use of the flag.
func limitsValue(p *[]client.Limit) pflag.Value {
	return &parsedValue[[]client.Limit]{p: p, kind: "limits", parse: func(s string) ([]client.Limit, bool) {
		parsed, err := key.ParseLimits(s)
		limits := *p
		for _, l := range parsed {
			limits = append(limits, client.Limit{Name: l.Name, Unit: l.Unit, Limit: l.Rate.Limit, Per: client.Duration(l.Rate.Per), Burst: l.Rate.Burst})
		}
		return limits, err == nil && len(parsed) > 0
	}}
}

func limitsCell(limits []client.Limit) string {
	texts := make([]string, len(limits))
	for i, l := range limits {
		texts[i] = key.NamedLimit{Name: l.Name, Unit: l.Unit, Rate: key.RateLimit{Limit: l.Limit, Per: time.Duration(l.Per), Burst: cmp.Or(l.Burst, l.Limit)}}.String()
	}
	return strings.Join(texts, ", ")
}

func allowanceValue(p **client.Allowance) pflag.Value {
	return &parsedValue[*client.Allowance]{p: p, kind: "allowance", parse: func(s string) (*client.Allowance, bool) {
		a, err := key.ParseAllowance(s)
		return &client.Allowance{Amount: a.Amount, Every: client.Period(a.Every)}, err == nil && a.Every != ""
	}}
}

func budgetValue(p **client.Budget) pflag.Value {
	return &parsedValue[*client.Budget]{p: p, kind: "budget", parse: func(s string) (*client.Budget, bool) {
		a, err := key.ParseAllowance(s)
		return &client.Budget{Amount: a.Amount, Every: client.Period(a.Every)}, err == nil
	}}
}

func allowanceCell(a *client.Allowance) string {
	if a == nil {
		return ""
	}
	return key.Allowance{Amount: a.Amount, Every: key.Period(a.Every)}.Text()
}

func quotaCell(q *client.Quota) string {
	if q == nil {
		return ""
	}
	text := fmt.Sprintf("%d left of %s", q.Remaining, allowanceCell(&client.Allowance{Amount: q.Amount, Every: q.Every}))
	if q.ResetsAt != nil {
		text += ", until " + timeCell(q.ResetsAt)
	}
	return text
}

// unitsValue gathers NAME=AMOUNT pairs over every use of the flag.
func unitsValue(p *map[string]int64) pflag.Value {
	return &parsedValue[map[string]int64]{p: p, kind: "units", parse: func(s string) (map[string]int64, bool) {
		units := map[string]int64{}
		maps.Copy(units, *p)
		for pair := range strings.SplitSeq(s, ",") {
			name, amount, _ := strings.Cut(strings.TrimSpace(pair), "=")
			n, err := strconv.ParseInt(amount, 10, 64)
			if units[name] = n; err != nil {
				return nil, false
			}
		}
		return units, true
	}}
}

func numberValue(p **int64) pflag.Value {
	return &parsedValue[*int64]{p: p, kind: "uint", parse: func(s string) (*int64, bool) {
		n, err := strconv.ParseInt(s, 10, 64)
		return &n, err == nil && n >= 0
	}}
}

func numberCell(n *int64) string {
	if n == nil {
		return ""
	}
	return strconv.FormatInt(*n, 10)
}
