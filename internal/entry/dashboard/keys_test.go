package dashboard

import (
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
)

func TestKeysThatStandOut(t *testing.T) {
	now := time.Date(2030, 6, 1, 12, 0, 0, 0, time.UTC)
	old, recent := now.Add(-200*day), now.Add(-89*day)
	master := authority.Caller{Grant: key.NewGrant(&key.Key{Kind: key.Master}, key.Policy{})}
	for name, c := range map[string]struct {
		key             key.Key
		idle, expiresIn string
	}{
		"new and unused":    {key: key.Key{CreatedAt: recent}},
		"old and in use":    {key: key.Key{CreatedAt: old, LastUsedAt: recent}},
		"old and unused":    {key: key.Key{CreatedAt: old}, idle: "200 days"},
		"idle":              {key: key.Key{CreatedAt: old, LastUsedAt: now.Add(-90 * day)}, idle: "90 days"},
		"idle but disabled": {key: key.Key{CreatedAt: old, Disabled: true}},
		"expires later":     {key: key.Key{CreatedAt: now, Settings: key.Settings{ExpiresAt: now.Add(8 * day)}}},
		"expires soon":      {key: key.Key{CreatedAt: now, Settings: key.Settings{ExpiresAt: now.Add(7 * day)}}, expiresIn: "7 days"},
		"in its grace":      {key: key.Key{CreatedAt: now, RetireAt: now.Add(time.Hour - time.Second)}, expiresIn: "1 hour"},
		"expired":           {key: key.Key{CreatedAt: old, RetireAt: now}},
	} {
		if row := describe(&c.key, master, now); row.Idle != c.idle || row.ExpiresIn != c.expiresIn {
			t.Errorf("%s: idle for %q and expires in %q, want %q and %q", name, row.Idle, row.ExpiresIn, c.idle, c.expiresIn)
		}
	}
}
