package cli

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/client"
)

// basicSettingFlags declares the settings that master keys have too.
func basicSettingFlags(f *pflag.FlagSet, k *client.NewKey) {
	f.StringVar(&k.Name, "name", "", "a unique, URL-safe name")
	f.StringVar(&k.DisplayName, "display-name", "", "a name for people")
	f.Var(listValue(&k.AllowedIPs), "allowed-ips", "the addresses or CIDR ranges that may use the key")
	f.Var(spanValue(&k.ExpiresIn), "expires-in", "expire this long from now, such as 12h or 90d")
	f.Var(timeValue(&k.ExpiresAt), "expires-at", "expire at this time, such as 2030-01-31T12:00:00Z")
}

// settingFlags declares the settings of an account's key that can change later.
func settingFlags(f *pflag.FlagSet, k *client.NewKey) {
	basicSettingFlags(f, k)
	f.StringVar((*string)(&k.Permission), "permission", "", "full, management, billing or none")
	f.Var(listValue(&k.Scopes), "scopes", "the scopes that the key holds, such as orders:read")
	f.Var(resourceValue(&k.Resource), "resource", "the one resource that it may call, such as rest-api:orders")
	f.Var(listValue(&k.Operations), "operations", "the operations that it may call, such as 'GET /orders/{id}'")
	f.Var(rateValue(&k.RateLimit), "ratelimit", "its rate limit, as LIMIT/PERIOD[/BURST], such as 100/1m")
	f.Var(objectValue(&k.Metadata), "metadata", "your own data, as a JSON object; verdicts carry it")
	f.StringVar(&k.CreatedBy, "created-by", "", "who in your own system asked for the key")
	f.StringVar(&k.ExternalRef, "external-ref", "", "the key's id in another system")
}

func ifMatchFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("if-match", "", "change nothing unless it still has this `etag`, which --json shows")
}

func keyUpdateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "update ID",
		Short:   "Change a key's settings",
		Long:    "Change the settings given and no others. A list or an object is replaced whole.",
		Example: "  keyhold key update \"$ID\" --scopes orders:read,orders:write --clear expires-at",
		Args:    cobra.ExactArgs(1),
	}
	var k client.NewKey
	settingFlags(cmd.Flags(), &k)
	enabled := cmd.Flags().Bool("enabled", false, "--enabled=false stops the key until --enabled starts it again")
	var cleared []string
	cmd.Flags().Var(listValue(&cleared), "clear", "the settings to remove, by their flags' names")
	ifMatch := ifMatchFlag(cmd)
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		if !isKeyID(args[0]) {
			return errNotKeyID
		}
		u, err := keyUpdate(cmd.Flags(), &k, enabled, cleared)
		if err != nil {
			return err
		}
		u.IfMatch = *ifMatch
		return r.showKey(r.UpdateKey(ctx, args[0], u))
	})
}

// keyUpdate sets the fields whose flags were given, and clears those named in cleared.
func keyUpdate(flags *pflag.FlagSet, k *client.NewKey, enabled *bool, cleared []string) (client.KeyUpdate, error) {
	var u client.KeyUpdate
	optional := map[string]edit{
		"name":         editOf(&u.Name, &k.Name),
		"display-name": editOf(&u.DisplayName, &k.DisplayName),
		"allowed-ips":  editOf(&u.AllowedIPs, &k.AllowedIPs),
		"expires-in":   editOf(&u.ExpiresIn, &k.ExpiresIn),
		"expires-at":   editOf(&u.ExpiresAt, &k.ExpiresAt),
		"scopes":       editOf(&u.Scopes, &k.Scopes),
		"resource":     editOf(&u.Resource, k.Resource),
		"operations":   editOf(&u.Operations, &k.Operations),
		"ratelimit":    editOf(&u.RateLimit, k.RateLimit),
		"metadata":     editOf(&u.Metadata, &k.Metadata),
		"created-by":   editOf(&u.CreatedBy, &k.CreatedBy),
		"external-ref": editOf(&u.ExternalRef, &k.ExternalRef),
	}
	setGiven(flags, optional)
	setGiven(flags, map[string]edit{
		"permission": editOf(&u.Permission, &k.Permission),
		"enabled":    editOf(&u.Enabled, enabled),
	})
	if err := clearNamed(flags, optional, cleared); err != nil {
		return u, err
	}
	if u == (client.KeyUpdate{}) {
		return u, errNoChange
	}
	return u, nil
}

var errNoChange = usagef("nothing to change; give a setting, such as --name, or --clear")

func setGiven(flags *pflag.FlagSet, edits map[string]edit) {
	for name, e := range edits {
		if flags.Changed(name) {
			e.set()
		}
	}
}

func clearNamed(flags *pflag.FlagSet, edits map[string]edit, names []string) error {
	for _, name := range names {
		e, ok := edits[name]
		if !ok {
			return usagef("--clear takes any of %s", strings.Join(slices.Sorted(maps.Keys(edits)), ", "))
		}
		expires := flags.Changed("expires-in") || flags.Changed("expires-at")
		if flags.Changed(name) || (expires && strings.HasPrefix(name, "expires-")) {
			return usagef("--%s is both given and cleared; keep one", name)
		}
		e.clear()
	}
	return nil
}

// An edit is the two things that a command line can do to one field of an update.
type edit struct{ set, clear func() }

func editOf[T any](field *client.Field[T], value *T) edit {
	return edit{
		set:   func() { *field = client.Set(*value) },
		clear: func() { *field = client.Null[T]() },
	}
}
