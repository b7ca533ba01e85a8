package dashboard

import (
	"cmp"
	"strings"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/keys"
)

var permissionHints = map[key.Permission]string{
	key.None:       "Calls the API, and manages nothing here.",
	key.Billing:    "Also reads usage and credits.",
	key.Management: "Also manages keys and webhooks.",
	key.Full:       "Everything in this account.",
}

const never = "never"

var lifetimes = []option{{Value: "1d", Label: "In 1 day"}, {Value: "7d", Label: "In 7 days"}, {Value: "30d", Label: "In 30 days"}, {Value: "90d", Label: "In 90 days"}, {Value: "365d", Label: "In 1 year"}}

// keyFields are the settings that can be both chosen and changed, as k has them.
func (r *request) keyFields(k *key.Key, expiries ...option) []*field {
	fields := []*field{
		{Name: "display_name", Label: "Name", Value: k.DisplayName, Hint: "What the key is for, such as “Production server”."},
		{Name: "expires_at", Label: "Expires", Type: "select", Options: append(expiries, lifetimes...)},
		{Name: "name", Label: "Handle", Value: k.Name, More: true, Hint: "A unique name for scripts: letters, digits and - . _ ~"},
		{Name: "allowed_ips", Label: "Allowed addresses", Value: joined(k.AllowedIPs), More: true, Hint: "Addresses or ranges such as 203.0.113.0/24, separated by commas."},
	}
	if !k.Kind.ForCustomers() {
		return fields
	}
	permission := &field{Name: "permission", Label: "Permission", Type: "radio", Value: string(k.Permission)}
	permissions, _ := r.user.Grantable()
	for _, p := range permissions {
		permission.Options = append(permission.Options, option{string(p), words(p), permissionHints[p]})
	}
	fields = append(fields, permission,
		&field{Name: "scopes", Label: "Scopes", Value: joined(k.Scopes), More: true, Hint: "Such as orders:read or orders:*, separated by commas."})
	if r.user.IsMaster() || len(r.user.Roles) > 0 {
		fields = append(fields, &field{Name: "roles", Label: "Roles", Value: joined(k.Roles), More: true, Hint: "The key holds their scopes too. Separate them by commas."})
	}
	if r.user.Permission == key.Full && r.user.Budget() == nil {
		fields = append(fields, &field{Name: "budget", Label: "Budget", Value: k.Budget.Text(), More: true, Hint: "The most credits that it, and the keys that come from it, may spend. Such as 500/month."})
	}
	if r.user.IsMaster() {
		limits := limitsField(k.Limits, "They apply beside the account's.")
		limits.More = true
		fields = append(fields,
			&field{Name: "resource", Label: "Resource", Value: k.Resource.String(), More: true, Hint: "Binds the key to one, such as rest-api:orders."},
			rateLimitField(k.RateLimit), limits, metadataField(k.Metadata))
	}
	return fields
}

func rateLimitField(r key.RateLimit) *field {
	return &field{Name: "ratelimit", Label: "Rate limit", Value: r.String(), More: true, Hint: "Such as 100/1m, or 100/1m burst 20."}
}

func metadataField(m key.Metadata) *field {
	return &field{Name: "metadata", Label: "Metadata", Value: string(m), More: true, Hint: "A JSON object. The customer can see it."}
}

func readSettings(f *form, in *keys.Settings) error {
	var lifetime error
	if in.ExpiresAt.Set = f.value("expires_at") == never; !in.ExpiresAt.Set {
		lifetime = parse(f, "expires_at", &in.ExpiresIn, key.ParseDuration)
	}
	return cmp.Or(lifetime,
		changed(f, "display_name", &in.DisplayName, text),
		changed(f, "name", &in.Name, text),
		changed(f, "permission", &in.Permission, key.ParsePermission),
		changed(f, "allowed_ips", &in.AllowedIPs, listOf(key.ParseRange)),
		changed(f, "scopes", &in.Scopes, listOf(key.ParseScope)),
		changed(f, "ratelimit", &in.RateLimit, key.ParseRateLimit),
		changed(f, "roles", &in.Roles, listOf(key.ParseLabel)),
		changed(f, "limits", &in.Limits, key.ParseLimits),
		changed(f, "budget", &in.Budget, func(s string) (b key.Budget, err error) {
			b.Allowance, err = key.ParseAllowance(s)
			return b, err
		}),
		changed(f, "metadata", &in.Metadata, parseMetadata),
		changed(f, "resource", &in.Resource, func(s string) (key.Resource, error) {
			typ, id, _ := strings.Cut(s, ":")
			return key.ParseResource(typ, id)
		}))
}

func createKey(r *request) error {
	r.section = r.keysSection()
	draft := key.Key{Kind: key.Master, Settings: key.Settings{Permission: key.None}}
	f := &form{Title: "Create a master key", Intro: "A master key can do everything, in every account.", Submit: "Create key", Cancel: r.keysPath(), Once: true}
	if r.PathValue("account") != "" {
		draft.Kind, f.Title, f.Intro = key.SecretKind, "Create a key", ""
	}
	// The form starts from what the key would inherit.
	r.user.PassLimitsTo(&draft)
	latest := option{Label: "Never"}
	if !draft.ExpiresAt.IsZero() || r.features.Keys.Caps(draft.Kind) {
		latest.Label = "As late as is allowed"
	}
	f.Fields = r.keyFields(&draft, latest)
	if draft.Kind == key.Master {
		return r.ask(f, func() error {
			var in keys.Settings
			if err := readSettings(f, &in); err != nil {
				return err
			}
			return r.issued(r.features.Keys.IssueMaster(r.ctx, r.user.Caller, in))
		})
	}

	_, environments := r.user.Grantable()
	environment := &field{Name: "environment", Label: "Environment", Type: "select", Value: string(environments[0])}
	for _, e := range environments {
		environment.Options = append(environment.Options, option{Value: string(e), Label: words(e)})
	}
	f.Fields = append(f.Fields, environment, &field{Name: "kind", Label: "Kind", Type: "select", More: true,
		Options: []option{{Label: "Secret"}, {Value: string(key.Publishable), Label: "Publishable, for web pages and apps"}}})
	if r.features.Keys.KeepsSecrets() {
		f.Fields = append(f.Fields, &field{Name: "retrievable", Label: "Let me copy this key again later", Type: "checkbox", Hint: "It is then stored encrypted, and each copy is recorded."})
	}
	return r.ask(f, func() error {
		in := keys.NewKey{Retrievable: f.value("retrievable") != ""}
		err := cmp.Or(readSettings(f, &in.Settings),
			parse(f, "permission", &in.Permission.Value, key.ParsePermission),
			parse(f, "roles", &in.Roles.Value, listOf(key.ParseLabel)),
			parse(f, "environment", &in.Environment, oneOf(key.Live, key.Test)),
			parse(f, "kind", &in.Kind, oneOf(key.Publishable)))
		if in.Permission.Set, in.Roles.Set = true, true; err != nil {
			return err
		}
		return r.issued(r.features.Keys.Issue(r.ctx, r.user.Caller, r.account.ID, in))
	})
}

func (r *request) issued(issued keys.Issued, err error) error {
	if err != nil {
		return err
	}
	return r.showIssued("Your new key", issued)
}

func editKey(r *request) error {
	k, err := r.key()
	if err != nil {
		return err
	}
	f := &form{Title: "Edit key", Key: k, Submit: "Save changes", Cancel: k.Path,
		Fields: r.keyFields(k.Key, option{Label: "Keep as it is"}, option{Value: never, Label: "Never"})}
	return r.ask(f, func() error {
		var in keys.Update
		if err := readSettings(f, &in.Settings); err != nil {
			return err
		}
		if _, err := r.features.Keys.Update(r.ctx, r.user.Caller, k.ID, in); err != nil {
			return err
		}
		return r.redirect(k.Path + "?done=saved")
	})
}

func rotateKey(r *request) error {
	k, err := r.key()
	if err != nil {
		return err
	}
	f := &form{Title: "Rotate key", Intro: "You get a new key with the same name and settings.", Key: k, Submit: "Rotate key", Cancel: k.Path, Once: true,
		Fields: []*field{{Name: "grace", Label: "The old key stops working", Type: "radio", Value: key.FormatDuration(keys.DefaultGrace), Options: []option{
			{"0s", "Now", "Choose this if it has leaked."}, {"1h", "In 1 hour", ""}, {"1d", "In 24 hours", "Time to deploy the new one."}, {"7d", "In 7 days", ""},
		}}, {Name: "expires_at", Label: "The new key expires", Type: "select", More: true, Options: append([]option{{Label: "As for the old key"}}, lifetimes...)}}}
	return r.ask(f, func() error {
		in := keys.Rotation{Grace: keys.DefaultGrace}
		if err := cmp.Or(parse(f, "grace", &in.Grace, key.ParseDuration), parse(f, "expires_at", &in.ExpiresIn, key.ParseDuration)); err != nil {
			return err
		}
		return r.issued(r.features.Keys.Rotate(r.ctx, r.user.Caller, k.ID, in))
	})
}
