package authority

import (
	"net/netip"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
)

// Caller is an authenticated key, or a visitor who is judged as one, and where it calls from.
type Caller struct {
	*key.Grant
	IP netip.Addr

	Portal *Visitor // set for the visitor of a portal link, whose Grant is of no stored key

	Seed key.Seed // set for a call that has an idempotency key
}

// Visitor is somebody who came by a portal link.
type Visitor struct {
	User     string
	LinkKey  key.ID     // the key that made the link
	MadeFrom netip.Addr // where that key called from
}

// IsMaster reports whether the caller is the operator.
func (c Caller) IsMaster() bool { return c.Kind == key.Master }

// Actor is how the audit trail names the caller.
func (c Caller) Actor() audit.Actor {
	if c.Portal != nil {
		return audit.Actor{Type: audit.ByPortal, KeyID: c.Portal.LinkKey, User: c.Portal.User}
	}
	if c.IsMaster() {
		return audit.Actor{Type: audit.ByMaster, KeyID: c.ID}
	}
	return audit.Actor{Type: audit.ByKey, KeyID: c.ID}
}

// Reader is what the caller may know of the events that it is shown.
func (c Caller) Reader() audit.Reader {
	return audit.Reader{Operator: c.IsMaster(), Credits: c.May(key.Billing)}
}

// Sees reports whether the caller may know that an account exists.
func (c Caller) Sees(account key.AccountID) bool { return c.IsMaster() || c.AccountID == account }

// Holds refuses a caller that cannot make the calls that need a permission.
func (c Caller) Holds(need key.Permission) error {
	if c.IsMaster() || c.Kind == key.SecretKind && !c.Bound() && c.Permission.Satisfies(need) {
		return nil
	}
	return refusal.New(refusal.Forbidden, "this needs a secret key with the %s or full permission that is not bound to a resource or to operations", need)
}

// MustBeMaster refuses any caller but the operator. what completes "only a master key may".
func (c Caller) MustBeMaster(what string) error {
	if c.IsMaster() {
		return nil
	}
	return refusal.New(refusal.Forbidden, "only a master key may %s", what)
}

// RefuseOutranked turns the answer of Grant.Outranked into a refusal.
func RefuseOutranked(way string) error {
	if way == "" {
		return nil
	}
	return &refusal.Error{Reason: refusal.Forbidden, Detail: "that key is, or would be, beyond the calling key in its " + way, Field: way}
}

// May reports whether the caller can make the calls that need a permission.
func (c Caller) May(need key.Permission) bool { return c.Holds(need) == nil }

// Grantable lists the permissions and environments that the caller can give a
// key, the weakest permission first.
func (c Caller) Grantable() ([]key.Permission, []key.Environment) {
	permissions := slices.DeleteFunc([]key.Permission{key.None, key.Billing, key.Management, key.Full}, func(p key.Permission) bool {
		return c.OutrankedToStop(&key.Key{Environment: c.Environment, Settings: key.Settings{Permission: p}}) != ""
	})
	return permissions, slices.DeleteFunc([]key.Environment{key.Live, key.Test}, func(e key.Environment) bool {
		return c.OutrankedToStop(&key.Key{Environment: e}) != ""
	})
}

// VouchedFor reports whether the key that made a visitor's link still works.
// Any other caller needs nobody to vouch for it.
func (c Caller) VouchedFor(maker *key.Key, now time.Time) bool {
	return c.Portal == nil || key.NewGrant(maker, key.Policy{}).Admit(c.Portal.MadeFrom, now) == key.Valid
}
