package api

import (
	"cmp"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/keys"
)

// masterKeyFields are the settings that a key of any kind takes.
func masterKeyFields(in *keys.Settings) fields {
	var expiries int
	once := func(read func([]byte) error) func([]byte) error {
		return func(raw []byte) error {
			if !isNull(raw) {
				expiries++
			}
			if expiries > 1 {
				return key.Invalid("", "give expires_in or expires_at, not both")
			}
			return read(raw)
		}
	}
	return fields{
		"name":         clearable(&in.Name, text),
		"display_name": clearable(&in.DisplayName, text),
		"allowed_ips":  clearable(&in.AllowedIPs, listOf(key.MaxListLen, parsed(key.ParseRange))),
		"expires_at":   once(clearable(&in.ExpiresAt, parsed(key.ParseTime))),
		"expires_in": once(func(raw []byte) error {
			in.ExpiresAt.Set = true
			return optional(&in.ExpiresIn, parsed(parseLifetime))(raw)
		}),
	}
}

// keyFields are the settings that can be both chosen and changed.
func keyFields(in *keys.Settings) fields {
	f := masterKeyFields(in)
	f["permission"] = settable(&in.Permission, parsed(key.ParsePermission))
	f["scopes"] = clearable(&in.Scopes, scopes)
	f["roles"] = clearable(&in.Roles, roles)
	f["limits"] = clearable(&in.Limits, namedLimits)
	f["budget"] = clearable(&in.Budget, budget)
	f["resource"] = clearable(&in.Resource, resource)
	f["operations"] = clearable(&in.Operations, operations)
	f["ratelimit"] = clearable(&in.RateLimit, rateLimit)
	f["metadata"] = clearable(&in.Metadata, key.ParseMetadata)
	f["created_by"] = clearable(&in.CreatedBy, text)
	f["external_ref"] = clearable(&in.ExternalRef, text)
	return f
}

func accountFields(p *key.AccountPatch) fields {
	return fields{
		"name":      clearable(&p.Name, text),
		"notes":     clearable(&p.Notes, text),
		"metadata":  clearable(&p.Metadata, key.ParseMetadata),
		"ratelimit": clearable(&p.RateLimit, rateLimit),

		"plan":           clearable(&p.Subscribe.Plan, label),
		"billing_anchor": clearable(&p.Subscribe.BillingAnchor, parsed(key.ParseTime)),
		"limits":         clearable(&p.Subscribe.Limits, namedLimits),
		"low_credits": clearable(&p.Subscribe.LowCredits, func(raw []byte) (*int64, error) {
			n, err := whole(0, key.MaxCredits)(raw)
			return &n, err
		}),
	}
}

func parseLifetime(s string) (time.Duration, error) {
	d, err := key.ParseDuration(s)
	if err == nil && d == 0 {
		return 0, key.Invalid("", "must be more than zero")
	}
	return d, err
}

var scopes = listOf(key.MaxListLen, parsed(key.ParseScope))

func operations(raw []byte) ([]key.Operation, error) {
	list, err := listOf(key.MaxListLen, parsed(key.ParseOperation))(raw)
	if err == nil && len(list) == 0 {
		// It could mean no operation or every one, and a guess is not safe.
		return nil, key.Invalid("", `must not be empty; ["*"] allows every operation`)
	}
	return key.Restricting(list), err
}

func resource(raw []byte) (key.Resource, error) {
	var typ, id string
	if err := (fields{"type": optional(&typ, text), "id": optional(&id, text)}).decode(raw); err != nil {
		return key.Resource{}, err
	}
	return key.ParseResource(typ, id)
}

func rateLimit(raw []byte) (key.RateLimit, error) { return rateLimitAnd(raw, fields{}) }

// rateLimitAnd reads an object that has a rate limit's members, and those given.
func rateLimitAnd(raw []byte, f fields) (key.RateLimit, error) {
	var r key.RateLimit
	f["limit"] = optional(&r.Limit, whole(1, key.MaxCost))
	f["per"] = optional(&r.Per, parsed(key.ParseDuration))
	f["burst"] = optional(&r.Burst, whole(1, key.MaxCost))
	if err := f.decode(raw); err != nil {
		return key.RateLimit{}, err
	}
	return key.NewRateLimit(r.Limit, r.Per, cmp.Or(r.Burst, r.Limit))
}

var namedLimits = listOf(key.MaxLimits, func(raw []byte) (l key.NamedLimit, err error) {
	l.Unit = key.Requests
	if l.Rate, err = rateLimitAnd(raw, fields{"name": optional(&l.Name, label), "unit": optional(&l.Unit, label)}); err == nil && l.Name == "" {
		err = key.Invalid("name", "is required")
	}
	return l, err
})

func roles(raw []byte) ([]string, error) {
	list, err := listOf(key.MaxKeyRoles, label)(raw)
	var distinct []string
	for _, role := range list {
		if !slices.Contains(distinct, role) {
			distinct = append(distinct, role)
		}
	}
	return distinct, err
}

func allowance(raw []byte) (a key.Allowance, err error) {
	err = fields{
		"amount": optional(&a.Amount, whole(1, key.MaxCredits)),
		"every":  optional(&a.Every, parsed(oneOf(key.Daily, key.Weekly, key.Monthly))),
	}.decode(raw)
	if err == nil && a.Amount == 0 {
		err = key.Invalid("amount", "is required")
	}
	return a, err
}

func budget(raw []byte) (b key.Budget, err error) {
	b.Allowance, err = allowance(raw)
	return b, err
}
