package api

import (
	"cmp"
	"context"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/feature/events"
)

func (a *API) listAccountEvents(c *call) (any, error) {
	return eventPage(c, func(ctx context.Context, caller authority.Caller, f events.Filter, p paging.Request) (paging.Page[audit.Event], error) {
		return a.Features.Events.List(ctx, caller, c.accountID(), f, p)
	})
}

func (a *API) listEvents(c *call) (any, error) { return eventPage(c, a.Features.Events.ListGlobal) }

func eventPage(c *call, list lister[events.Filter, audit.Event]) (any, error) {
	var f events.Filter
	p, err := c.paging()
	err = cmp.Or(err, param(c, "type", &f.Type, oneOf(audit.EventTypes...)), param(c, "key_id", &f.KeyID, key.ParseID))
	if err != nil {
		return nil, err
	}
	page, err := list(c.ctx, c.caller, f, p)
	return viewPage(page, viewEvent), err
}
