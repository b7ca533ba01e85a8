package cli

import (
	"context"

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
	f.Var(listValue(&k.Roles), "roles", "the roles whose scopes it holds too")
	f.Var(resourceValue(&k.Resource), "resource", "the one resource that it may call, such as rest-api:orders")
	f.Var(listValue(&k.Operations), "operations", "the operations that it may call, such as 'GET /orders/{id}'")
	f.Var(rateValue(&k.RateLimit), "ratelimit", "its rate limit, as LIMIT/PERIOD[/BURST], such as 100/1m")
	f.Var(limitsValue(&k.Limits), "limits", "its named limits, such as 'rpm=60/1m,tpm=100000 tokens/1m'")
	f.Var(budgetValue(&k.Budget), "budget", "the most that it and the keys that come from it may spend, such as 500/month")
	f.Var(objectValue(&k.Metadata), "metadata", "your own data, as a JSON object; verdicts carry it")
	f.StringVar(&k.CreatedBy, "created-by", "", "who in your own system asked for the key")
	f.StringVar(&k.ExternalRef, "external-ref", "", "the key's id in another system")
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
	cleared, ifMatch := clearFlag(cmd), ifMatchFlag(cmd)
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		if !isKeyID(args[0]) {
			return errNotKeyID
		}
		u := client.KeyUpdate{IfMatch: *ifMatch}
		err := applyEdits(cmd.Flags(), *cleared, map[string]edit{
			"name":         editOf(&u.Name, &k.Name),
			"display-name": editOf(&u.DisplayName, &k.DisplayName),
			"allowed-ips":  editOf(&u.AllowedIPs, &k.AllowedIPs),
			"expires-in":   editOf(&u.ExpiresIn, &k.ExpiresIn),
			"expires-at":   editOf(&u.ExpiresAt, &k.ExpiresAt),
			"scopes":       editOf(&u.Scopes, &k.Scopes),
			"roles":        editOf(&u.Roles, &k.Roles),
			"resource":     editOf(&u.Resource, k.Resource),
			"operations":   editOf(&u.Operations, &k.Operations),
			"ratelimit":    editOf(&u.RateLimit, k.RateLimit),
			"limits":       editOf(&u.Limits, &k.Limits),
			"budget":       editOf(&u.Budget, k.Budget),
			"metadata":     editOf(&u.Metadata, &k.Metadata),
			"created-by":   editOf(&u.CreatedBy, &k.CreatedBy),
			"external-ref": editOf(&u.ExternalRef, &k.ExternalRef),
			"permission":   {set: editOf(&u.Permission, &k.Permission).set},
			"enabled":      {set: editOf(&u.Enabled, enabled).set},
		})
		if err != nil {
			return err
		}
		return r.showKey(r.UpdateKey(ctx, args[0], u))
	})
}
