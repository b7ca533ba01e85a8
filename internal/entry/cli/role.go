package cli

import (
	"context"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/client"
)

func roleCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "role", Short: "Manage the roles that give keys their scopes"}
	cmd.AddCommand(roleCreateCommand(), roleGetCommand(), roleListCommand(), roleUpdateCommand(), offerDeleteCommand("role", "no unrevoked key has", (*client.Client).DeleteRole))
	return cmd
}

func roleFlags(f *pflag.FlagSet, role *client.NewRole) {
	f.StringVar(&role.Name, "name", "", "a name for people")
	f.Var(listValue(&role.Scopes), "scopes", "the scopes that it gives")
}

func roleCreateCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "create ID", Short: "Create a role", Example: "  keyhold role create reader --scopes orders:read,invoices:read", Args: cobra.ExactArgs(1)}
	var role client.NewRole
	roleFlags(cmd.Flags(), &role)
	return creating(cmd, func(ctx context.Context, r remote, args []string) error {
		role.ID = args[0]
		return r.showRole(r.CreateRole(ctx, role))
	})
}

func roleGetCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "get ID", Short: "Show a role", Args: cobra.ExactArgs(1)}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error { return r.showRole(r.GetRole(ctx, args[0])) })
}

func roleListCommand() *cobra.Command {
	return managing(&cobra.Command{Use: "list", Short: "List the roles"}, func(ctx context.Context, r remote, _ []string) error {
		return showList(r, r.ListRoles(ctx), 0, []string{"ID", "NAME", "SCOPES"}, func(role client.Role) []string {
			return []string{role.ID, textCell(role.Name), strings.Join(role.Scopes, ", ")}
		})
	})
}

func roleUpdateCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "update ID", Short: "Change a role, for every key that has it", Long: "Change the settings given and no others. The scopes are replaced whole.", Args: cobra.ExactArgs(1)}
	var role client.NewRole
	roleFlags(cmd.Flags(), &role)
	cleared, ifMatch := clearFlag(cmd), ifMatchFlag(cmd)
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		u := client.RoleUpdate{IfMatch: *ifMatch}
		if err := applyEdits(cmd.Flags(), *cleared, map[string]edit{"name": editOf(&u.Name, &role.Name), "scopes": editOf(&u.Scopes, &role.Scopes)}); err != nil {
			return err
		}
		return r.showRole(r.UpdateRole(ctx, args[0], u))
	})
}

// showRole prints what a call returned, or passes on its error.
func (r remote) showRole(role client.Role, err error) error {
	if err != nil {
		return err
	}
	return r.show(role, details(
		"id", role.ID,
		"name", textCell(role.Name),
		"scopes", strings.Join(role.Scopes, ", "),
		"created", timeCell(&role.CreatedAt),
		"updated", timeCell(&role.UpdatedAt),
	))
}
