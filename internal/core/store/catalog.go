package store

import (
	"context"

	"github.com/keyhold/keyhold/internal/core/key"
)

// CatalogChanged is the Change of a plan or a role. No account can have its id.
var CatalogChanged = Change{AccountID: "+catalog"}

// Offers is the read behind a key.Catalog.
type Offers interface {
	// Offers lists every plan and role, and those deleted in the last day.
	Offers(ctx context.Context) ([]key.Offer, error)
}

// Catalog reads the plans and roles.
func Catalog(ctx context.Context, from Offers) (*key.Catalog, error) {
	offers, err := from.Offers(ctx)
	if err != nil {
		return nil, err
	}
	return key.NewCatalog(offers), nil
}
