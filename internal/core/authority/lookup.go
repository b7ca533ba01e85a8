package authority

import (
	"context"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
)

// AnyAccount reads an account that the caller may see, deleted or not. Only
// the operator is given its notes.
func (au *Authority) AnyAccount(ctx context.Context, c Caller, id key.AccountID) (key.Account, error) {
	if _, err := key.ParseAccountID(string(id)); err != nil || !c.Sees(id) {
		return key.Account{}, ErrNoAccount
	}
	a, err := au.Store.Account(ctx, id)
	if store.IsNotFound(err) {
		err = ErrNoAccount
	}
	if !c.IsMaster() {
		a.Notes = ""
	}
	return a, err
}

// Account admits the caller and reads an account that has not been deleted.
func (au *Authority) Account(ctx context.Context, c Caller, need key.Permission, id key.AccountID) (key.Account, error) {
	if err := au.Admit(c, need); err != nil {
		return key.Account{}, err
	}
	return au.CurrentAccount(ctx, c, id)
}

// CurrentAccount is Account for a caller that has been admitted.
func (au *Authority) CurrentAccount(ctx context.Context, c Caller, id key.AccountID) (key.Account, error) {
	a, err := au.AnyAccount(ctx, c, id)
	if a.Deleted() {
		return key.Account{}, ErrNoAccount
	}
	return a, err
}

// KeyRef names a key by its id or, if that is zero, by its secret.
type KeyRef struct {
	ID     key.ID
	Secret key.Secret
}

// Key reads a key that the caller may see.
func (au *Authority) Key(ctx context.Context, c Caller, ref KeyRef) (key.Key, error) {
	id, err := au.resolve(ctx, ref)
	var k key.Key
	if err == nil {
		k, err = au.Store.Key(ctx, id)
	}
	if store.IsNotFound(err) || err == nil && !c.Sees(k.AccountID) {
		return key.Key{}, errNoKey
	}
	if err == nil {
		k.LastUsedAt, err = au.Store.LastUsed(ctx, &k)
	}
	return k, err
}

func (au *Authority) resolve(ctx context.Context, ref KeyRef) (key.ID, error) {
	if !ref.ID.IsZero() {
		return ref.ID, nil
	}
	if ref.Secret.Foreign() {
		return au.resolveForeign(ctx, ref.Secret)
	}
	shape, wellFormed := ref.Secret.Parse()
	digest, hashed := au.Hasher.Digest(shape.Lookup, ref.Secret)
	if !wellFormed || !hashed {
		return key.ID{}, errNoKey
	}
	g, err := au.Store.Grant(ctx, digest)
	if err != nil {
		return key.ID{}, err
	}
	return g.ID, nil
}

// Another account's objects get the same answers as missing ones.
var (
	ErrNoAccount = refusal.New(refusal.NotFound, "there is no such account")
	errNoKey     = refusal.New(refusal.NotFound, "there is no such key")
)

// resolveForeign finds an imported key by its secret.
func (au *Authority) resolveForeign(ctx context.Context, secret key.Secret) (key.ID, error) {
	digests, err := au.Cache.ForeignDigests(ctx, secret, au.Store)
	if err != nil {
		return key.ID{}, err
	}
	g, err := store.ForeignGrant(ctx, au.Store, digests)
	if err != nil {
		return key.ID{}, err
	}
	return g.ID, nil
}

// ErrCallerChanged refuses a call whose key has lost the right to make it since it began.
var ErrCallerChanged = refusal.New(refusal.Forbidden, "the calling key was changed or revoked during the call")

// Reread returns a caller as the store has it now, if it may still manage keys.
func (au *Authority) Reread(ctx context.Context, c Caller) (Caller, error) {
	own, err := au.Store.Key(ctx, c.Actor().KeyID)
	if err == nil && c.Portal == nil {
		c.Grant, err = au.Store.Grant(ctx, own.Digest)
	}
	if err != nil {
		return c, err
	}
	if now := au.Now(); !c.VouchedFor(&own, now) || c.Admit(c.IP, now) != key.Valid || !c.May(key.Management) {
		return c, ErrCallerChanged
	}
	return c, nil
}
