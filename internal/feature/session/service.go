package session

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"net/netip"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Store is what sessions need of a database.
type Store interface {
	Sessions
	store.Accounts
	store.Keys
}

// Service manages sessions.
type Service struct {
	service.Base
	Store Store
}

// The reasons for which a call is refused.
const (
	SignedOut   refusal.Reason = "signed_out"
	AlreadySent refusal.Reason = "already_sent"
)

// How long a session lasts from its start, and how long a portal link waits to be opened.
const (
	Life     = 12 * time.Hour
	LinkLife = 10 * time.Minute
)

var (
	errNoSession = refusal.New(SignedOut, "the session has ended: sign in again")
	errNoLink    = refusal.New(SignedOut, "this link has been used or has expired: ask for a new one")
)

// Token opens a session or a portal link. Only its digest is stored.
type Token struct {
	Secret    key.Secret
	ExpiresAt time.Time
}

// tokenUse goes into a token's digest, so that a link is no cookie and a cookie no link.
type tokenUse string

const (
	forSession tokenUse = "session"
	forLink    tokenUse = "link"
	forForm    tokenUse = "form"

	tokenBytes = 32
)

func (use tokenUse) digest(token key.Secret) key.Digest {
	sum := sha256.Sum256([]byte(string(use) + " " + token.Reveal()))
	return key.Digest(sum[:])
}

func (use tokenUse) life() time.Duration {
	if use == forLink {
		return LinkLife
	}
	return Life
}

// Origin is where a request that has yet to be judged comes from.
type Origin struct {
	IP      netip.Addr
	Traffic cache.Traffic
}

// SignedIn is the caller behind a session, and what any caller may learn about itself.
type SignedIn struct {
	authority.Caller
	Name        string // the masked key, or the user of a portal link
	AccountName string
}

// SignIn opens a session for a key that has something to manage or to read.
func (s *Service) SignIn(ctx context.Context, c authority.Caller) (Token, error) {
	if !maySignIn(c) {
		return Token{}, refusal.New(refusal.Forbidden, "this key cannot sign in: that takes a secret key with the full, management or billing permission that is not bound to a resource or to operations")
	}
	if err := s.Auth.AdmitAlone(c, key.None); err != nil {
		return Token{}, err
	}
	return s.begin(ctx, forSession, c, nil)
}

func maySignIn(c authority.Caller) bool { return c.May(key.Management) || c.May(key.Billing) }

// CreatePortalLink makes a token that signs a customer in as v, once.
func (s *Service) CreatePortalLink(ctx context.Context, c authority.Caller, v Visit) (Token, error) {
	if err := c.MustBeMaster("create portal links"); err != nil {
		return Token{}, err
	}
	if _, err := s.Auth.Account(ctx, c, key.Management, v.AccountID); err != nil {
		return Token{}, err
	}
	v.Environment, v.MadeFrom = cmp.Or(v.Environment, key.Live), c.IP
	if err := cmp.Or(v.Validate(), s.Offered(ctx, key.Role, "roles", v.Roles...)); err != nil {
		return Token{}, err
	}
	return s.begin(ctx, forLink, c, &v)
}

// OpenPortalLink uses a link up and opens its session.
func (s *Service) OpenPortalLink(ctx context.Context, link key.Secret, from Origin) (Token, error) {
	session, _, err := s.judgeToken(ctx, forLink, link, from)
	if err != nil {
		return Token{}, refusal.Instead(err, errNoSession, errNoLink)
	}
	// The mark outlasts the link by more than any two clocks differ.
	if _, err := s.Store.UseOnce(ctx, forLink.digest(link), nil, session.ExpiresAt.Add(time.Hour)); err != nil {
		return Token{}, refusal.Instead(err, store.ErrTaken, errNoLink)
	}
	return s.open(ctx, forSession, session)
}

// Resume finds the caller behind a session. It reads the key and the account
// from the store each time, so a session is never worth more than its key.
func (s *Service) Resume(ctx context.Context, token key.Secret, from Origin) (SignedIn, error) {
	_, in, err := s.judgeToken(ctx, forSession, token, from)
	return in, err
}

// SignOut ends a session on every node, also one that is refused from this address.
func (s *Service) SignOut(ctx context.Context, token key.Secret, from Origin) error {
	if _, err := s.session(ctx, forSession, token, from); err != nil {
		return refusal.Instead(err, errNoSession, nil)
	}
	return s.Store.EndSession(context.WithoutCancel(ctx), forSession.digest(token))
}

// Once refuses all but the first call with a nonce, on any node. It keeps a
// form that is sent twice from being acted on twice.
func (s *Service) Once(ctx context.Context, c authority.Caller, nonce key.Secret) error {
	if err := s.Auth.AdmitAlone(c, key.None); err != nil {
		return err
	}
	_, err := s.Store.UseOnce(ctx, forForm.digest(key.Secret(c.ID.String())+nonce), nil, s.Now().Add(Life))
	return refusal.Instead(err, store.ErrTaken, refusal.New(AlreadySent, "this form had been sent already, so nothing was done a second time"))
}

// begin opens a session or a link that rests on the caller's key.
func (s *Service) begin(ctx context.Context, use tokenUse, c authority.Caller, v *Visit) (Token, error) {
	session := Session{KeyID: c.ID, Visit: v}
	k, account, err := s.basis(ctx, &session)
	if err != nil {
		return Token{}, err
	}
	session.KeyAsOf, session.AccountAsOf = k.UpdatedAt, account.UpdatedAt
	return s.open(ctx, use, session)
}

// basis reads the key and the account that a session rests on. A master's has no account.
func (s *Service) basis(ctx context.Context, session *Session) (k key.Key, account key.Account, err error) {
	if k, err = s.Store.Key(ctx, session.KeyID); err != nil {
		return k, account, err
	}
	id := k.AccountID
	if session.Visit != nil {
		id = session.Visit.AccountID
	}
	if id != key.NoAccount {
		account, err = s.Store.Account(ctx, id)
	}
	return k, account, err
}

func (s *Service) open(ctx context.Context, use tokenUse, session Session) (Token, error) {
	random := make([]byte, tokenBytes)
	_, _ = rand.Read(random) // crypto/rand ends the program rather than fail
	session.ExpiresAt = key.Millis(s.Now().Add(use.life()))
	token := Token{key.Secret(base64.RawURLEncoding.EncodeToString(random)), session.ExpiresAt}
	return token, s.Store.AddSession(ctx, use.digest(token.Secret), &session)
}

func (s *Service) session(ctx context.Context, use tokenUse, token key.Secret, from Origin) (session Session, err error) {
	if len(token) != base64.RawURLEncoding.EncodedLen(tokenBytes) {
		return session, errNoSession
	}
	err = s.Cache.Gated(ctx, from.Traffic, func(ctx context.Context) (err error) {
		session, err = s.Store.Session(ctx, use.digest(token))
		return err
	})
	if store.IsNotFound(err) || err == nil && !s.Now().Before(session.ExpiresAt) {
		return Session{}, errNoSession
	}
	if err == nil && session.KeyAsOf.IsZero() { // an older version stored it
		began := session.ExpiresAt.Add(-use.life())
		session.KeyAsOf, session.AccountAsOf = began, began
	}
	return session, err
}

func (s *Service) judgeToken(ctx context.Context, use tokenUse, token key.Secret, from Origin) (Session, SignedIn, error) {
	session, err := s.session(ctx, use, token, from)
	if err != nil {
		return session, SignedIn{}, err
	}
	in, err := s.judgeSession(ctx, &session, from.IP)
	return session, in, refusal.Instead(err, store.ErrNotFound, errNoSession)
}

func (s *Service) judgeSession(ctx context.Context, session *Session, ip netip.Addr) (SignedIn, error) {
	stored, account, err := s.basis(ctx, session)
	if err != nil {
		return SignedIn{}, err
	}
	k, in := &stored, SignedIn{Caller: authority.Caller{IP: ip}, Name: stored.Masked}
	if v := session.Visit; v != nil {
		k, in.Name = v.Key(), v.User
		in.Portal = &authority.Visitor{User: v.User, LinkKey: session.KeyID, MadeFrom: v.MadeFrom}
	}
	in.Grant, in.AccountName = key.NewGrant(k, account.Policy), account.Name
	if now := s.Now(); account.Deleted() || !in.VouchedFor(&stored, now) || in.Admit(ip, now) != key.Valid || !maySignIn(in.Caller) {
		return SignedIn{}, errNoSession
	}
	ended, err := s.ended(ctx, keySubject(stored.ID), session.KeyAsOf, stored.UpdatedAt)
	if err == nil && !ended {
		ended, err = s.ended(ctx, accountSubject(account.ID), session.AccountAsOf, account.UpdatedAt)
	}
	if err != nil || ended {
		return SignedIn{}, cmp.Or(err, errNoSession)
	}
	return in, nil
}
