package keys

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Settings are the settings that a call sends for a key.
type Settings struct {
	key.Patch
	// ExpiresIn, unless zero, sets ExpiresAt from the time of the change.
	ExpiresIn time.Duration
}

// patch resolves the settings for a change that c makes at the given time.
func (in Settings) patch(c authority.Caller, at time.Time) (*key.Patch, error) {
	p := &in.Patch
	if field := p.MasterOnly(); field != "" {
		if err := c.MustBeMaster("set " + field); err != nil {
			return nil, err
		}
	}
	if in.ExpiresIn != 0 {
		p.ExpiresAt = key.To(key.Millis(at).Add(in.ExpiresIn))
	}
	if expires := p.ExpiresAt.Value; !expires.IsZero() && !expires.After(at) {
		return nil, key.Invalid("expires_at", "must lie ahead; to end a key now, revoke it")
	}
	return p, nil
}

// NewKey asks for a key. What it leaves out comes from the caller's own key.
type NewKey struct {
	Settings
	Kind        key.Kind        // "" is secret
	Environment key.Environment // "" is the caller's
	Retrievable bool
}

// Issued is a new key with its secret, which is never available again.
type Issued struct {
	key.Key
	Secret key.Secret
}

// Issue makes a key in an account.
func (s *Service) Issue(ctx context.Context, c authority.Caller, id key.AccountID, in NewKey) (Issued, error) {
	account, err := s.Auth.Account(ctx, c, key.Management, id)
	if err != nil {
		return Issued{}, err
	}
	if issued, done, err := s.Resume(ctx, c); done {
		return issued, err
	}
	in.Kind = cmp.Or(in.Kind, key.SecretKind)
	if !in.Kind.ForCustomers() {
		return Issued{}, key.Invalid("kind", "must be secret or publishable")
	}
	if in.Kind == key.Publishable && !in.Permission.Set {
		in.Permission = key.To(key.None)
	}
	issued, e, err := s.draft(ctx, c, id, in)
	if err != nil {
		return Issued{}, err
	}
	defer s.queueFor(&account)()
	if err := s.checkKeyLimit(ctx, &account); err != nil {
		return Issued{}, err
	}
	return issued, s.Write(ctx, func(ctx context.Context) error {
		if err := s.Store.AddKey(ctx, &issued.Key, e); err != nil {
			return refusal.Instead(err, store.ErrTaken, ErrNameTaken)
		}
		return s.Confirm(ctx, c, issued.Key, nil)
	})
}

// IssueMaster makes another master key.
func (s *Service) IssueMaster(ctx context.Context, c authority.Caller, in Settings) (Issued, error) {
	if err := c.MustBeMaster("create master keys"); err != nil {
		return Issued{}, err
	}
	if issued, done, err := s.Resume(ctx, c); done {
		return issued, err
	}
	in.Permission = key.To(key.Full)
	issued, e, err := s.draft(ctx, c, key.NoAccount, NewKey{Settings: in, Kind: key.Master})
	if err != nil {
		return Issued{}, err
	}
	err = s.Write(ctx, func(ctx context.Context) error {
		if err := s.Store.AddKey(ctx, &issued.Key, e); err != nil {
			return err
		}
		return s.Confirm(ctx, c, issued.Key, nil)
	})
	return issued, refusal.Instead(err, store.ErrTaken, refusal.New(NameTaken, "a current master key already has that name"))
}

// Bootstrap makes a master key on the authority of whoever holds the store's
// credentials. Unless another is asked for it makes only the store's first,
// and returns "" if that has been made.
func (s *Service) Bootstrap(ctx context.Context, another bool) (key.Secret, error) {
	e := s.NewEvent(audit.System, audit.KeyCreated, key.NoAccount, time.Time{})
	issued := s.Mint(key.Key{Kind: key.Master, Environment: key.Live, Settings: key.Settings{Permission: key.Full}}, e, key.Seed{})
	err := s.Store.AddFirstMasterKey(ctx, &issued.Key, e)
	if errors.Is(err, store.ErrTaken) {
		if !another {
			return "", nil
		}
		err = s.Store.AddKey(ctx, &issued.Key, e)
	}
	if err != nil {
		return "", err
	}
	return issued.Secret, nil
}

// draft builds the key that c asks for, if c may have it, and its event.
func (s *Service) draft(ctx context.Context, c authority.Caller, account key.AccountID, in NewKey) (Issued, *audit.Event, error) {
	e := s.NewEvent(c.Actor(), audit.KeyCreated, account, time.Time{})
	p, err := in.patch(c, e.At)
	if err != nil {
		return Issued{}, nil, err
	}
	k := key.Key{Kind: in.Kind, Retrievable: in.Retrievable, CreatedAt: e.At}
	c.PassLimitsTo(&k)
	if k.CreatedBy, err = s.userOf(ctx, c); err != nil {
		return Issued{}, nil, err
	}
	if c.Actor().Type == audit.ByKey {
		k.ParentID = c.ID
	}
	k.ExpiresAt = key.Sooner(k.ExpiresAt, s.LatestExpiry(k.Kind, e.At))
	if p.Scopes.Set {
		k.Roles = nil // a caller that names scopes means those alone
	}
	if p.Budget.Set {
		if p.Budget.Value, err = judgeBudget(c, p.Budget.Value.Allowance, k.Budget, key.ID{}, e.At); err != nil {
			return Issued{}, nil, err
		}
	}
	k = p.Apply(k)
	k.Environment = cmp.Or(in.Environment, k.Environment, key.Live)
	if err := cmp.Or(k.Validate(), authority.RefuseOutranked(c.Outranked(&k)), s.checkExpiry(nil, &k), s.canSeal(&k)); err != nil {
		return Issued{}, nil, err
	}
	if err := s.Offered(ctx, key.Role, "roles", k.Roles...); err != nil {
		return Issued{}, nil, err
	}
	return s.Mint(k, e, c.Seed), e, nil
}

// userOf names the person behind a call: a portal's visitor, or the one that
// the calling key was made for. The operator's own name passes to no key.
func (s *Service) userOf(ctx context.Context, c authority.Caller) (string, error) {
	if c.Actor().Type != audit.ByKey {
		return c.Actor().User, nil
	}
	own, err := s.Store.Key(ctx, c.ID)
	return own.CreatedBy, err
}

// Mint gives k its secret and identity, and completes the event of its creation.
func (s *Service) Mint(k key.Key, e *audit.Event, seed key.Seed) Issued {
	lookup := s.Hasher.Lookup()
	secret := key.Shape{Prefix: s.Prefix, Kind: k.Kind, Environment: k.Environment, Lookup: lookup}.From(seed)
	k.ID, k.AccountID, k.Source, k.Masked = cmp.Or(k.ID, seed.NewID(e.At)), e.AccountID, key.Local, secret.Masked()
	k.Hashes = s.Hasher.Digests(secret)
	k.Digest, k.Bucket = k.Hashes[lookup], cmp.Or(k.Bucket, k.ID)
	k.CreatedAt, k.UpdatedAt = key.Millis(e.At), e.At
	k.MadeBy, k.LifeMillis = e.Actor.KeyID, cmp.Or(k.LifeMillis, key.Life(e.At, k.ExpiresAt))
	if !k.Budget.IsZero() {
		k.Budget.ID = cmp.Or(k.Budget.ID, k.ID)
	}
	if k.Retrievable {
		k.Sealed = s.Ring.Seal(k.ID, secret)
	}
	e.KeyID, e.Changes = k.ID, audit.KeyChanges(nil, &k)
	return Issued{k, secret}
}

// Confirm revokes a key that has just been written if, meanwhile, its account
// was deleted or filled up, or its maker lost the right to make it. Whoever does so
// writes first and lists the keys second, so no key slips between the two.
// discount, if not nil, takes out of the maker's record what this call did to it.
func (s *Service) Confirm(ctx context.Context, c authority.Caller, k key.Key, discount func(maker *key.Key)) error {
	maker, err := s.Store.Key(ctx, c.Actor().KeyID)
	var account key.Account
	if err == nil && k.AccountID != key.NoAccount {
		account, err = s.Store.Account(ctx, k.AccountID)
	}
	if err != nil {
		return store.Unfinished(err)
	}
	if discount != nil {
		discount(&maker)
	}
	if c.Portal == nil {
		c.Grant = key.NewGrant(&maker, key.Policy{})
	}
	switch {
	case account.Deleted():
		err = authority.ErrNoAccount
	case !c.VouchedFor(&maker, k.CreatedAt) || c.Admit(c.IP, k.CreatedAt) != key.Valid || c.Holds(key.Management) != nil || c.Outranked(&k) != "":
		err = authority.ErrCallerChanged
	default:
		if err = s.confirmPlanLimit(ctx, &account, &k); err == nil || errors.Is(err, store.ErrUnknownOutcome) {
			return err
		}
	}
	// The key may be cached by now, and the embedded store has no feed to say that it has changed.
	defer s.Cache.Drop(store.Change{KeyID: k.ID})
	return cmp.Or(store.Unfinished(s.WriteRevocation(ctx, audit.System, &k)), err)
}

var ErrNameTaken = refusal.New(NameTaken, "a current key of this account already has that name")
