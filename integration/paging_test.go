package integration

import (
	"encoding/base64"
	"net/url"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// Not parallel, so that the list is short of what other tests would add.
func TestListingEveryKey(t *testing.T) {
	rig.Each(t, func(t *testing.T, m rig.Client) {
		revoked := m.NewKey(m.NewAccount(), "none")
		m.Delete(revoked.Path()).Want(200)
		keys := []rig.Key{revoked, m.NewKey(m.NewAccount(), "full"), m.NewMasterKey()}
		listed := ids(m.List("/v1/keys?limit=500"))
		for _, k := range keys {
			equal(t, "times listed", count(listed, k.ID), 1)
		}
	})
}

func TestForgedCursors(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		mine, theirs := m.NewAccount(), m.NewAccount()
		c := m.As(m.NewKey(mine, "full").Secret)
		newKeys(t, m, theirs, 3)

		encode := base64.RawURLEncoding.EncodeToString
		forged := list{"!", "\xff\x00", "' OR 1=1 --", encode([]byte(`{"id":1}`)), encode([]byte{0xff}), strings.Repeat("A", 8000)}
		for _, path := range (list{"/v1/accounts", "/v1/keys", "/v1/master-keys", "/v1/events", mine.Keys(), mine.Events()}) {
			for _, cursor := range forged {
				m.Get(path+"?cursor="+url.QueryEscape(cursor)).Refused(400, "invalid_request").Mentions("cursor")
			}
		}

		// A real cursor from another account may be refused or taken as a
		// position, but never opens that account.
		for own, other := range map[string]string{mine.Keys(): theirs.Keys(), mine.Events(): theirs.Events()} {
			r := c.Get(own + "?cursor=" + url.QueryEscape(m.Get(other+"?limit=1").Str("next_cursor")))
			if r.Status != 200 {
				r.Refused(400, "invalid_request")
			}
			for _, item := range r.Objects("data") {
				has(t, "listed item", item, obj{"account_id": mine})
			}
		}
	})
}
