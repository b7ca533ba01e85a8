package integration

import (
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestEvents(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, root rig.Client) {
		master := root.NewMasterKey()
		m := root.As(master.Secret)
		a := m.NewAccount(obj{"name": "Acme"})
		admin := m.NewKey(a, "full")
		c := m.As(admin.Secret)
		k := c.NewKey(a, "none", obj{"name": "ci"})
		c.Patch(k.Path(), obj{"name": "deploys", "permission": "billing"}).Want(200)
		c.Patch(a.Path(), obj{"name": "Acme Ltd"}).Want(200)
		c.Delete(admin.Path()).Refused(403, "self_lockout")
		m.Delete(k.Path()).Want(200)
		m.Delete(k.Path()).Want(200)

		byMaster, byAdmin := obj{"type": "master", "key_id": master.ID}, obj{"type": "key", "key_id": admin.ID}
		want := []obj{
			{"type": "key.revoked", "key_id": k.ID, "actor": byMaster},
			{"type": "account.updated", "key_id": nil, "actor": byAdmin, "changes": obj{"name": obj{"from": "Acme", "to": "Acme Ltd"}}},
			{"type": "key.updated", "key_id": k.ID, "actor": byAdmin, "changes": obj{
				"name": obj{"from": "ci", "to": "deploys"}, "permission": obj{"from": "none", "to": "billing"},
			}},
			{"type": "key.created", "key_id": k.ID, "actor": byAdmin},
			{"type": "key.created", "key_id": admin.ID, "actor": byMaster},
			{"type": "account.created", "key_id": nil, "actor": byMaster},
		}
		got := c.List(a.Events() + "?limit=2")
		if len(got) != len(want) {
			t.Fatalf("events %v, want %v", rig.Column(got, "type"), rig.Column(want, "type"))
		}
		for i, e := range got {
			has(t, want[i].Str("type"), e, want[i].Merge(obj{"account_id": a}))
			if i > 0 && e.Time("at").After(got[i-1].Time("at")) {
				t.Errorf("event %d is newer than the one before it", i)
			}
		}

		all := ids(got)
		equal(t, "by type", ids(c.List(a.Events()+"?limit=1&type=key.created")), all[3:5])
		equal(t, "by key", ids(c.List(a.Events()+"?limit=1&key_id="+k.ID)), list{all[0], all[2], all[3]})
		equal(t, "by both", ids(c.List(a.Events()+"?type=key.created&key_id="+k.ID)), all[3:4])
	})
}
