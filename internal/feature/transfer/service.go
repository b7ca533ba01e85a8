// Package transfer moves keys in and out: import from other systems, export and
// restore. Below it, importer reads other systems' files and export is Keyhold's own format.
package transfer

import (
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/seal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/plans"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

// Store is what imports and exports need of a database.
type Store interface {
	usage.Log
	Importer
	store.Accounts
	store.Keys
	store.Events
	store.Constants
	store.Publisher
	store.Offers
	credit.Ledgers
	gateway.Gateways
	webhook.Webhooks
}

// Service manages imports and exports.
type Service struct {
	service.Base
	Store    Store
	Keys     *keys.Service
	Plans    *plans.Service
	Webhooks *webhook.Service
	Bank     *credit.Bank
	Hasher   key.Hasher
	Ring     seal.Ring
}
