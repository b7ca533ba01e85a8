package session_test

import (
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/session"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func TestOnBothStores(t *testing.T) {
	featuretest.OnBothStores(t, featuretest.Tests{
		"links and sessions expire":                  linksAndSessionsExpire,
		"a visitor's last call makes no key":         staleVisitorMakesNoKey,
		"a session stays ended when its key is back": sessionsStayEnded,
		"visits and links stay ended":                visitsStayEnded,
	})
}

func link(f featuretest.Fixture, maker authority.Caller) key.Secret {
	link, err := f.Sessions.CreatePortalLink(f.Context(), maker, session.Visit{AccountID: f.Account, Permission: key.Full})
	f.Must(err)
	return link.Secret
}

func linksAndSessionsExpire(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	early, late := link(f, f.Master), link(f, f.Master)
	f.Wait(9 * time.Minute)
	opened, err := f.Sessions.OpenPortalLink(t.Context(), early, session.Origin{})
	f.Must(err)
	f.Wait(time.Minute)
	_, err = f.Sessions.OpenPortalLink(t.Context(), late, session.Origin{})
	f.Refused(err, session.SignedOut)

	f.Wait(12*time.Hour - 2*time.Minute)
	_, err = f.Sessions.Resume(t.Context(), opened.Secret, session.Origin{})
	f.Must(err)
	f.Wait(time.Minute)
	_, err = f.Sessions.Resume(t.Context(), opened.Secret, session.Origin{})
	f.Refused(err, session.SignedOut)
}

func staleVisitorMakesNoKey(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	maker, err := f.Keys.IssueMaster(t.Context(), f.Master, keys.Settings{})
	f.Must(err)
	opened, err := f.Sessions.OpenPortalLink(t.Context(), link(f, f.As(maker)), session.Origin{})
	f.Must(err)
	visitor, err := f.Sessions.Resume(t.Context(), opened.Secret, session.Origin{})
	f.Must(err)
	_, err = f.Keys.Revoke(t.Context(), f.Master, authority.KeyRef{ID: maker.ID})
	f.Must(err)

	made, err := f.TryIssue(visitor.Caller, keys.Settings{})
	f.Refused(err, refusal.Forbidden)
	f.Same("the key made meanwhile", f.Verdict(made), key.Revoked)
}
