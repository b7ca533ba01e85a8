package api

import (
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/keyhold/keyhold/internal/core/key"
)

const ruleSyntax = `must be "default" or a comma list of permission=, scope=, environment=, kind=, resource=TYPE:ID and cost=`

// parseRule reads the rule of a forward-auth call, still escaped. Only scope
// may be repeated, so that nothing appended to a rule can override it.
func parseRule(rule string) (r key.Request, err error) {
	r.Cost = 1
	if rule == "default" {
		return r, nil
	}
	if rule, err = url.PathUnescape(rule); err != nil {
		return r, key.Invalid("rule", ruleSyntax)
	}
	seen := make([]string, 0, 8)
	for term := range strings.SplitSeq(rule, ",") {
		name, value, _ := strings.Cut(term, "=")
		if err := setTerm(&r, name, value); err != nil {
			return r, inField("rule", inField(quotable(name), err))
		}
		if name != "scope" {
			if slices.Contains(seen, name) {
				return r, key.Invalid("rule."+name, "is given more than once")
			}
			seen = append(seen, name)
		}
	}
	return r, nil
}

func setTerm(r *key.Request, name, value string) (err error) {
	switch name {
	case "permission":
		r.Permission, err = key.ParsePermission(value)
	case "scope":
		if len(r.Scopes) == key.MaxListLen {
			return key.Invalid("", "is limited to %d entries", key.MaxListLen)
		}
		value, err = key.ParseScope(value)
		r.Scopes = append(r.Scopes, value)
	case "environment":
		r.Environment, err = askedEnvironment(value)
	case "kind":
		r.Kind, err = askedKind(value)
	case "resource":
		typ, id, _ := strings.Cut(value, ":")
		r.Resource, err = key.ParseResource(typ, id)
	case "cost":
		cost, parseErr := strconv.ParseUint(value, 10, 32)
		if r.Cost = int64(cost); parseErr != nil || cost > key.MaxCost {
			err = key.Invalid("", "must be a whole number from 0 to %d", key.MaxCost)
		}
	default:
		err = key.Invalid("", "is not a term; a rule %s", ruleSyntax)
	}
	return err
}
