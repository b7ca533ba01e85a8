package keys

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

// Filter narrows a list of keys. Its zero value keeps all.
type Filter struct {
	Status      key.Status
	Unrevoked   bool
	Environment key.Environment
	Text        string // part of a name, the masked key, the id or a reference, in any case
	kind        key.Kind
}

func (f *Filter) keeps(k *key.Key, now time.Time) bool {
	if f.Status != "" && k.Status(now) != f.Status || f.Unrevoked && k.Revoked() ||
		f.Environment != "" && k.Environment != f.Environment || f.kind != "" && k.Kind != f.kind {
		return false
	}
	text := strings.ToLower(f.Text)
	return text == "" || slices.ContainsFunc([]string{k.Name, k.DisplayName, k.Masked, k.ID.String(), k.CreatedBy, k.ExternalRef}, func(s string) bool {
		return strings.Contains(strings.ToLower(s), text)
	})
}

// List lists an account's keys, newest first.
func (s *Service) List(ctx context.Context, c authority.Caller, id key.AccountID, f Filter, p paging.Request) (paging.Page[key.Key], error) {
	if _, err := s.Auth.Account(ctx, c, key.Management, id); err != nil {
		return paging.Page[key.Key]{}, err
	}
	return s.keysOf(ctx, id, f, p)
}

// ListMasters lists the master keys, newest first.
func (s *Service) ListMasters(ctx context.Context, c authority.Caller, f Filter, p paging.Request) (paging.Page[key.Key], error) {
	if err := c.MustBeMaster("list master keys"); err != nil {
		return paging.Page[key.Key]{}, err
	}
	f.kind = key.Master
	return s.keysOf(ctx, key.NoAccount, f, p)
}

// ListAll lists every key of the deployment.
func (s *Service) ListAll(ctx context.Context, c authority.Caller, f Filter, p paging.Request) (paging.Page[key.Key], error) {
	if err := c.MustBeMaster("list every key"); err != nil {
		return paging.Page[key.Key]{}, err
	}
	return s.list(ctx, "", "keys", f, p, func(after key.ID, limit int) ([]key.Key, error) { return s.Store.AllKeys(ctx, after, limit) })
}

func (s *Service) keysOf(ctx context.Context, id key.AccountID, f Filter, p paging.Request) (paging.Page[key.Key], error) {
	return s.list(ctx, id, "keys of "+string(id), f, p, func(after key.ID, limit int) ([]key.Key, error) {
		return s.Store.AccountKeys(ctx, id, after, limit)
	})
}

// list pages through the keys of an account or, given "", of all.
func (s *Service) list(ctx context.Context, account key.AccountID, name string, f Filter, p paging.Request, read func(key.ID, int) ([]key.Key, error)) (paging.Page[key.Key], error) {
	unrolled, err := usage.ReadUnrolled(ctx, s.Store, account)
	if err != nil {
		return paging.Page[key.Key]{}, err
	}
	now := s.Now()
	page, err := paging.Read(paging.List[key.Key]{
		Name:     name,
		Read:     paging.ByID(read),
		Position: func(k *key.Key) string { return string(k.ID[:]) },
		Keep:     func(k *key.Key) bool { return f.keeps(k, now) },
	}, p)
	if err != nil {
		return page, err
	}
	return page, unrolled.Complete(ctx, page.Items)
}
