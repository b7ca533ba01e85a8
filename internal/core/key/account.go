package key

import (
	"cmp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

const maxNotesBytes = 4 << 10

// Account is one customer of the operator. Like Key, its JSON form is the
// embedded store's format.
type Account struct {
	ID       AccountID `json:"id"`
	Name     string    `json:"name,omitzero"`
	Metadata Metadata  `json:"metadata,omitzero"`
	Notes    string    `json:"notes,omitzero"` // for the operator alone
	Policy

	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
	DeletedAt time.Time `json:"deleted_at,omitzero"`
	ErasedAt  time.Time `json:"erased_at,omitzero"`
}

// Policy is the part of an account that bears on the verdict for its keys.
type Policy struct {
	Suspended bool      `json:"suspended,omitzero"`
	RateLimit RateLimit `json:"ratelimit,omitzero"`
	Credits   Epoch     `json:"credits,omitzero"`
	Subscription
}

// Deleted reports whether the account has been deleted, which is final.
func (a *Account) Deleted() bool { return !a.DeletedAt.IsZero() }

// Validate checks what the types of the fields do not already guarantee.
func (a *Account) Validate() error {
	return cmp.Or(CheckText("name", a.Name), checkNotes(a.Notes), a.validate())
}

func checkNotes(s string) error {
	forbidden := func(r rune) bool { return unicode.IsControl(r) && !strings.ContainsRune("\t\r\n", r) }
	if len(s) > maxNotesBytes || !utf8.ValidString(s) || strings.ContainsFunc(s, forbidden) {
		return Invalid("notes", "must be at most 4 KiB of text, with no control characters but tabs and line breaks")
	}
	return RefuseSecret("notes", s)
}

// AccountPatch changes some of an account's fields.
type AccountPatch struct {
	Name      Field[string]
	Metadata  Field[Metadata]
	Notes     Field[string]
	Suspended Field[bool]
	RateLimit Field[RateLimit]
	Credits   Field[Epoch] // a later epoch wins, in whatever order they are written

	// Subscribe is what a caller asks for. Stores write Subscription, which is what that comes to.
	Subscribe    SubscriptionPatch
	Subscription Field[Subscription]
}

// Apply returns a as the patch leaves it.
func (p *AccountPatch) Apply(a Account) Account {
	p.Name.applyTo(&a.Name)
	p.Metadata.applyTo(&a.Metadata)
	p.Notes.applyTo(&a.Notes)
	p.Suspended.applyTo(&a.Suspended)
	p.RateLimit.applyTo(&a.RateLimit)
	p.Subscription.applyTo(&a.Subscription)
	if a.Credits.Before(p.Credits.Value) {
		p.Credits.applyTo(&a.Credits)
	}
	return a
}

// ChangesPolicy reports whether the patch bears on the account's keys.
func (p *AccountPatch) ChangesPolicy() bool {
	return p.Suspended.Set || p.RateLimit.Set || p.Credits.Set || p.Subscribe.Any() || p.Subscription.Set
}

// Epoch tells one setting of a balance from the next. Its size is the time of
// the change in microseconds, and it is negative if that removed the balance.
// The zero Epoch is an account that has never had one.
type Epoch int64

// Metered reports whether requests spend credits.
func (e Epoch) Metered() bool { return e > 0 }

// Time is when the balance was set or removed.
func (e Epoch) Time() time.Time { return time.UnixMicro(int64(max(e, -e))).UTC() }

// Before reports whether other is a later setting.
func (e Epoch) Before(other Epoch) bool { return max(e, -e) < max(other, -other) }
