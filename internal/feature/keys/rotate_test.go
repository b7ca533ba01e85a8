package keys_test

import (
	"errors"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
)

func rotate(f featuretest.Fixture, c authority.Caller, k keys.Issued, grace time.Duration) keys.Issued {
	f.Helper()
	next, err := f.Keys.Rotate(f.Context(), c, k.ID, keys.Rotation{Grace: grace})
	if err != nil {
		f.Fatal(err)
	}
	return next
}

func setExpiry(f featuretest.Fixture, k keys.Issued, at time.Time) error {
	_, err := f.Keys.Update(f.Context(), f.Master, k.ID, patch(key.Patch{ExpiresAt: key.To(at)}))
	return err
}

func livesFor(f featuretest.Fixture, k keys.Issued, want time.Duration) {
	f.Helper()
	f.Same("life left", f.As(k).ExpiresAt().Sub(f.Now()).Round(time.Hour), want)
}

func rotationAndLifetimes(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	first := f.Issue(keys.Settings{ExpiresIn: 10 * day})
	f.Wait(8 * day)
	second := rotate(f, f.Master, first, 5*day)
	livesFor(f, first, 2*day) // the grace does not lengthen it
	livesFor(f, second, 10*day)
	f.Same("bucket", second.Bucket, first.ID)
	f.Refused(setExpiry(f, first, f.Now().Add(3*day)), keys.KeyRotated)
	f.Refused(setExpiry(f, first, time.Time{}), keys.KeyRotated)
	f.Must(setExpiry(f, first, f.Now().Add(day)))
	f.Refused(setExpiry(f, first, f.Now().Add(2*day)), keys.KeyRotated)

	f.Wait(4 * day)
	third := rotate(f, f.As(second), second, time.Hour)
	livesFor(f, second, time.Hour)
	livesFor(f, third, 6*day) // it rotated itself

	fourth := rotate(f, f.As(third), third, 0)
	f.Same("verdicts", []key.Code{f.Verdict(third), f.Verdict(fourth)}, []key.Code{key.Revoked, key.Valid})

	f.Wait(4 * day)
	caller := f.Issue(keys.Settings{ExpiresIn: 3 * day})
	livesFor(f, rotate(f, f.As(caller), fourth, 0), 3*day)
}

func maxLifetime(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	endless := f.Issue(keys.Settings{})
	f.Keys.MaxLifetime = 30 * day
	tooLong := func(err error) {
		t.Helper()
		if invalid, ok := errors.AsType[*key.InvalidError](err); !ok || invalid.Field != "expires_at" {
			t.Errorf("got %v", err)
		}
	}
	k := f.Issue(keys.Settings{})
	livesFor(f, k, 30*day)
	f.Issue(keys.Settings{ExpiresIn: 30 * day})
	_, err := f.TryIssue(f.Master, keys.Settings{ExpiresIn: 31 * day})
	tooLong(err)
	f.Wait(10 * day)
	tooLong(setExpiry(f, k, time.Time{}))
	tooLong(setExpiry(f, k, f.Now().Add(21*day)))
	f.Must(setExpiry(f, endless, f.Now().Add(100*day)))
	livesFor(f, rotate(f, f.Master, endless, 0), 30*day)
}

func theLifeLastGiven(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	old, unrecorded := f.Issue(keys.Settings{}), f.Issue(keys.Settings{})
	f.Wait(1000 * day)
	for _, k := range []keys.Issued{old, unrecorded} {
		f.Must(setExpiry(f, k, key.Millis(f.Now().Add(day))))
	}
	// Stored by the first release, a key has its life only in the audit trail.
	f.Must(f.Update(f.Read(unrecorded.ID), key.Patch{LifeMillis: key.To(int64(0))}, f.Now()))
	f.Wait(12 * time.Hour)
	for _, k := range []keys.Issued{old, unrecorded} {
		// Sending the same expiry again gives no new life.
		f.Must(update(f, f.Master, k, key.Patch{DisplayName: key.To("renamed"), ExpiresAt: key.To(f.Read(k.ID).ExpiresAt)}))
		next := rotate(f, f.Master, k, 0)
		livesFor(f, next, day)
		f.Same("parent", next.ParentID, k.ID)
	}

	f.Keys.MaxLifetime = 30 * day
	k := f.Issue(keys.Settings{})
	f.Wait(29 * day)
	_, err := f.Keys.Rotate(f.Context(), f.As(k), k.ID, keys.Rotation{ExpiresIn: 2 * day})
	f.Refused(err, refusal.Forbidden)
	k = rotate(f, f.As(k), k, 0)
	livesFor(f, k, day)
	k = rotate(f, f.Master, k, 0)
	livesFor(f, k, 30*day)

	if _, err := f.Keys.Rotate(f.Context(), f.Master, k.ID, keys.Rotation{ExpiresIn: 31 * day}); err == nil {
		t.Error("a rotation outlived the longest life")
	}
	k, err = f.Keys.Rotate(f.Context(), f.Master, k.ID, keys.Rotation{ExpiresIn: 5 * day})
	f.Must(err)
	livesFor(f, k, 5*day)
	f.Wait(day)
	livesFor(f, rotate(f, f.Master, k, 0), 5*day)
}
