package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/client"
)

func gatewayCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "gateway", Short: "Manage the gateways that hold a copy of some keys"}
	cmd.AddCommand(gatewayCreateCommand(), gatewayGetCommand(), gatewayListCommand(), gatewaySetAPIsCommand(), gatewayDeleteCommand())
	return cmd
}

func gatewayCreateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "create [ID]",
		Short:   "Create a gateway and its key",
		Long:    "Create a gateway and its key. Without ID it gets a UUID.\n" + secretOnStdout,
		Example: "  keyhold gateway create edge --apis orders,billing\n  keyhold gateway create llm --type ai --account acme",
		Args:    cobra.MaximumNArgs(1),
	}
	var g client.NewGateway
	cmd.Flags().StringVar((*string)(&g.Type), "type", string(client.GatewaySelfHosted), "self-hosted or ai")
	cmd.Flags().Var(listValue(&g.APIs), "apis", "the rest-api resources whose keys a self-hosted gateway gets")
	cmd.Flags().StringVar(&g.AccountID, "account", "", "the account whose llm-provider keys an ai gateway gets")
	return creating(cmd, func(ctx context.Context, r remote, args []string) error {
		if len(args) == 1 {
			if g.ID = args[0]; g.ID == "" {
				return usagef("the id is empty; give one, or leave it out for a UUID")
			}
		}
		made, err := r.CreateGateway(ctx, g)
		if err != nil {
			return err
		}
		whole := struct {
			client.Gateway
			Secret string `json:"key"`
		}{made.Gateway, made.Secret.Reveal()}
		if err := r.show(whole, table{{whole.Secret}}); err != nil {
			return fmt.Errorf("the gateway was made but its key is lost: %w; run 'keyhold key rotate %s --grace 0s'", err, made.KeyID)
		}
		if !r.json {
			// The secret is delivered, so a failure to describe it must not fail the command.
			_ = gatewayDetails(made.Gateway).write(cmd.ErrOrStderr())
			cmd.PrintErrln("Store the secret now: it is not shown again.")
		}
		return nil
	})
}

func gatewayGetCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "get ID", Short: "Show a gateway", Args: cobra.ExactArgs(1)}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		return r.showGateway(r.GetGateway(ctx, args[0]))
	})
}

func gatewayListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the gateways"}
	var limit listLimit
	limit.declare(cmd)
	return managing(cmd, func(ctx context.Context, r remote, _ []string) error {
		gateways := r.ListGateways(ctx, client.GatewayQuery{PageSize: limit.pageSize()})
		return showList(r, gateways, limit, []string{"ID", "TYPE", "APIS", "ACCOUNT", "CREATED"}, func(g client.Gateway) []string {
			return []string{g.ID, string(g.Type), apisCell(g), textCell(g.AccountID), timeCell(&g.CreatedAt)}
		})
	})
}

func gatewaySetAPIsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "set-apis ID API...",
		Short:   "Replace the APIs of a self-hosted gateway",
		Long:    "Replace the APIs of a self-hosted gateway, which then takes a new snapshot.",
		Example: "  keyhold gateway set-apis edge orders billing",
		Args:    cobra.MinimumNArgs(2),
	}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		apis := strings.Split(strings.Join(args[1:], ","), ",")
		return r.showGateway(r.UpdateGateway(ctx, args[0], client.GatewayUpdate{APIs: client.Set(apis)}))
	})
}

func gatewayDeleteCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "delete ID",
		Short: "Delete a gateway and revoke its own key",
		Long:  "Delete a gateway and revoke its own key. This cannot be undone and the id cannot be used again,\nso the command asks first. Without a terminal it needs --yes.",
		Args:  cobra.ExactArgs(1),
	}
	yes := cmd.Flags().Bool("yes", false, "do not ask")
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		id := args[0]
		if !*yes {
			g, err := r.GetGateway(ctx, id)
			if err != nil {
				return err
			}
			if err := confirm(cmd, "This deletes "+g.ID+" and revokes its key. It cannot be undone.", g.ID); err != nil {
				return err
			}
		}
		if err := r.DeleteGateway(ctx, id); err != nil {
			return err
		}
		return r.show(map[string]any{"id": id, "deleted": true}, details("id", id, "status", "deleted"))
	})
}

// showGateway prints what a call returned, or passes on its error.
func (r remote) showGateway(g client.Gateway, err error) error {
	if err != nil {
		return err
	}
	return r.show(g, gatewayDetails(g))
}

func gatewayDetails(g client.Gateway) table {
	return details(
		"id", g.ID,
		"type", string(g.Type),
		"apis", apisCell(g),
		"account", textCell(g.AccountID),
		"key id", g.KeyID,
		"created", timeCell(&g.CreatedAt),
		"updated", timeCell(&g.UpdatedAt),
	)
}

func apisCell(g client.Gateway) string { return cmp.Or(strings.Join(g.APIs, ","), textCell(nil)) }
