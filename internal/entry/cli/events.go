package cli

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/client"
)

func eventsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "events [ACCOUNT]",
		Short:   "List the audit trail",
		Long:    "List an account's events, newest first. Without ACCOUNT, list the events of master keys.\nThe table names the fields that changed; --json has their values before and after.",
		Example: "  keyhold events acme --type key.revoked",
		Args:    cobra.MaximumNArgs(1),
	}
	var q client.EventQuery
	var limit listLimit
	cmd.Flags().StringVar(&q.Type, "type", "", "only events of this type, such as key.revoked")
	cmd.Flags().StringVar(&q.KeyID, "key-id", "", "only events about this key")
	limit.declare(cmd)
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		if q.KeyID != "" && !isKeyID(q.KeyID) {
			return errNotKeyID
		}
		q.PageSize = limit.pageSize()
		events := r.ListSystemEvents(ctx, q)
		if len(args) == 1 {
			events = r.ListEvents(ctx, args[0], q)
		}
		return showList(r, events, limit, []string{"AT", "TYPE", "KEY", "ACTOR", "CHANGED"}, func(e client.Event) []string {
			actor := strings.TrimSpace(e.Actor.Type + " " + cmp.Or(e.Actor.User, textCell(e.Actor.KeyID)))
			changed := strings.Join(slices.Sorted(maps.Keys(e.Changes)), ",")
			return []string{timeCell(&e.At), e.Type, textCell(e.KeyID), actor, changed}
		})
	})
}
