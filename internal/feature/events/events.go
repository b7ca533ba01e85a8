// Package events lists the audit trail.
package events

import (
	"context"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Service reads the audit trail.
type Service struct {
	service.Base
	Store store.Events
}

// Filter narrows a list of events. Its zero value keeps all.
type Filter struct {
	Type  audit.EventType
	KeyID key.ID
}

// List lists an account's audit trail, newest first. It outlasts the account.
func (s *Service) List(ctx context.Context, c authority.Caller, id key.AccountID, f Filter, p paging.Request) (paging.Page[audit.Event], error) {
	if err := s.Auth.Admit(c, key.Management); err != nil {
		return paging.Page[audit.Event]{}, err
	}
	if _, err := s.Auth.AnyAccount(ctx, c, id); err != nil {
		return paging.Page[audit.Event]{}, err
	}
	return s.events(ctx, c, id, f, p)
}

// ListGlobal lists the audit trail of what belongs to no account, newest first.
func (s *Service) ListGlobal(ctx context.Context, c authority.Caller, f Filter, p paging.Request) (paging.Page[audit.Event], error) {
	if err := c.MustBeMaster("list the deployment's events"); err != nil {
		return paging.Page[audit.Event]{}, err
	}
	return s.events(ctx, c, key.NoAccount, f, p)
}

func (s *Service) events(ctx context.Context, c authority.Caller, id key.AccountID, f Filter, p paging.Request) (paging.Page[audit.Event], error) {
	page, err := paging.Read(paging.List[audit.Event]{
		Name:     "events of " + string(id),
		Read:     paging.ByID(func(after key.ID, limit int) ([]audit.Event, error) { return s.Store.Events(ctx, id, after, limit) }),
		Position: func(e *audit.Event) string { return string(e.ID[:]) },
		Keep: func(e *audit.Event) bool {
			return (f.Type == "" || e.Type == f.Type) && (f.KeyID.IsZero() || e.KeyID == f.KeyID)
		},
	}, p)
	for i := range page.Items {
		page.Items[i] = page.Items[i].For(c.Reader())
	}
	return page, err
}
