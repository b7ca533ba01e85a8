package key

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// The command line and the dashboard write limits and allowances alike.

var rateLimitPattern = regexp.MustCompile(`^(\d{1,10})(?: +([^ /]+))? ?/ ?(\w+)(?:(?: burst |/)(\d{1,10}))?$`)

// ParseRateLimit reads "100/1m", "100/1m burst 20" or "100/1m/20".
func ParseRateLimit(s string) (RateLimit, error) {
	r, unit, err := parseRate(s)
	if unit != "" {
		return RateLimit{}, errRateSyntax
	}
	return r, err
}

var errRateSyntax = Invalid("", "write it as 100/1m, or as 100/1m burst 20")

func parseRate(s string) (_ RateLimit, unit string, _ error) {
	parts := rateLimitPattern.FindStringSubmatch(strings.TrimSpace(s))
	if parts == nil {
		return RateLimit{}, "", errRateSyntax
	}
	per, err := ParseDuration(parts[3])
	if err != nil {
		return RateLimit{}, "", err
	}
	limit, _ := strconv.ParseInt(parts[1], 10, 64) // the pattern allows only what fits
	burst, _ := strconv.ParseInt(cmp.Or(parts[4], parts[1]), 10, 64)
	r, err := NewRateLimit(limit, per, burst)
	if err != nil {
		return r, "", Invalid("", "its %s", strings.Replace(err.Error(), ":", "", 1))
	}
	return r, parts[2], nil
}

// String is what ParseRateLimit reads, or "" for no limit.
func (r RateLimit) String() string { return r.text("") }

func (r RateLimit) text(unit string) string {
	if r.IsZero() {
		return ""
	}
	text := fmt.Sprintf("%d%s/%s", r.Limit, unit, FormatDuration(r.Per))
	if r.Burst != r.Limit {
		text += fmt.Sprint(" burst ", r.Burst)
	}
	return text
}

// ParseLimits reads named limits that commas or line breaks separate, such as
// "rpm=60/1m, tpm=100000 tokens/1m".
func ParseLimits(s string) (limits []NamedLimit, _ error) {
	for entry := range strings.FieldsFuncSeq(s, func(r rune) bool { return r == ',' || r == '\n' }) {
		name, text, _ := strings.Cut(entry, "=")
		rate, unit, err := parseRate(text)
		if errors.Is(err, errRateSyntax) {
			err = Invalid("", "write each as rpm=60/1m, or with a unit as tpm=100000 tokens/1m")
		}
		if err != nil {
			return nil, err
		}
		limits = append(limits, NamedLimit{strings.TrimSpace(name), cmp.Or(unit, Requests), rate})
	}
	return limits, checkLimits(limits)
}

// String is one entry of what ParseLimits reads.
func (l NamedLimit) String() string {
	if l.Unit == Requests {
		return l.Name + "=" + l.Rate.String()
	}
	return l.Name + "=" + l.Rate.text(" "+l.Unit)
}

// ParseAllowance reads "500/month", or "500" for one that never resets.
func ParseAllowance(s string) (Allowance, error) {
	amount, every, _ := strings.Cut(strings.ToLower(strings.NewReplacer(",", "", " ", "").Replace(s)), "/")
	n, err := strconv.ParseInt(amount, 10, 64)
	if a := (Allowance{n, Period(every)}); err == nil && n > 0 && a.validate("") == nil {
		return a, nil
	}
	return Allowance{}, Invalid("", "write it as 500/day, 500/week or 500/month")
}

// Text is what ParseAllowance reads, or "" for none.
func (a Allowance) Text() string {
	if a.IsZero() {
		return ""
	}
	return strings.TrimSuffix(fmt.Sprint(a.Amount, "/", a.Every), "/")
}
