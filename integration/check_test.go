package integration

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// victim is a key, alone in its account, whose rows are damaged.
type victim struct {
	rig.Key
	name    string
	account rig.Account
	verdict string // once repaired
}

// newVictim makes a key that is "revoked", "suspended", "limited", "subscribed" or just valid.
func newVictim(m rig.Client, name, state, verdict string) victim {
	a := m.NewAccount()
	k := m.NewKey(a, "billing", obj{"name": "ci", "scopes": list{"a"}})
	switch state {
	case "revoked":
		m.Delete(k.Path()).Want(200)
	case "suspended":
		m.Patch(a.Path(), obj{"suspended": true}).Want(200)
	case "subscribed":
		m.Patch(a.Path(), obj{"limits": []obj{slowLimit("calls", "requests", 1000)}}).Want(200)
		m.Patch(k.Path(), obj{"budget": monthly(1000), "limits": []obj{slowLimit("own", "requests", 1000)}}).Want(200)
	case "limited":
		m.Patch(a.Path(), obj{"ratelimit": obj{"limit": 1000, "per": "1s"}}).Want(200)
	}
	return victim{k, name, a, verdict}
}

func checksClean(t *testing.T, s rig.Store, flags ...string) {
	t.Helper()
	if r := s.Run(t, "check", flags...); r.Exit != 0 || r.Stdout != "" {
		t.Errorf("check %v: exit %d, want no difference:\n%s%s", flags, r.Exit, r.Stdout, r.Stderr)
	}
}

func findsAndRepairs(t *testing.T, s rig.Store, victims []victim) {
	t.Helper()
	found, repaired := s.Run(t, "check"), s.Run(t, "check", "--repair")
	if found.Exit != 1 || repaired.Exit != 0 || strings.Contains(found.Stdout, "repaired:") {
		t.Errorf("check: %+v\nwith --repair: %+v\nwant exits 1 and 0", found, repaired)
	}
	for _, v := range victims {
		if !strings.Contains(found.Stdout, "differs: key "+v.ID) || !strings.Contains(repaired.Stdout, "repaired: key "+v.ID) {
			t.Errorf("%s: key %s was not both found and repaired", v.name, v.ID)
		}
	}
	checksClean(t, s)
}

func leavesUnreadable(t *testing.T, s rig.Store, v victim) {
	t.Helper()
	r := s.Run(t, "check", "--repair")
	if r.Exit != 1 || !strings.HasPrefix(r.Stdout, "differs: key "+v.ID) || !strings.Contains(r.Stderr, "1 of 1 differences") {
		t.Errorf("got %+v, want a whole check that reports the unreadable key alone", r)
	}
}

// isWhole holds every way of reading the key to the same story.
func (v victim) isWhole(t *testing.T, m rig.Client) {
	t.Run(v.name, func(t *testing.T) {
		m := m.For(t)
		m.Verdict(v.verdict, v.Secret)
		account := m.Get(v.account.Path())
		if account.Status == 404 && v.verdict == "revoked" {
			return
		}
		var listed []obj
		if v.verdict != "not_found" {
			listed = append(listed, m.Get(v.Path()).Want(200).Has(obj{"permission": "billing", "scopes": list{"a"}, "expires_at": nil}).JSON)
			delete(listed[0], "updated_at")   // a repair can leave the listing's later
			delete(listed[0], "last_used_at") // it may be written between the two reads
		}
		got := m.List(v.account.Keys())
		for _, k := range got {
			delete(k, "updated_at")
			delete(k, "last_used_at")
		}
		equal(t, "listing", got, listed)
		mapped := obj{v.ID: "billing"}
		if v.verdict == "revoked" || v.verdict == "not_found" {
			mapped = obj{}
		}
		account.Has(obj{"api_keys": mapped})
	})
}

const (
	ofKey     = " WHERE key_hash = $hash"
	ofListing = " WHERE account_id = $account AND week = $week AND key_id = $id"
	ofAccount = " WHERE account_id = $account"

	dropKey     = "DELETE FROM api_keys $at" + ofKey
	dropListing = "DELETE FROM keys_by_account $at" + ofListing
	dropByID    = "DELETE FROM keys_by_id $at WHERE key_id = $id"
	dropWeek    = "DELETE FROM account_weeks $at WHERE account_id = $account AND listing = 'keys' AND week = $week"
	dropEntry   = "DELETE api_keys[$id] FROM accounts $at" + ofAccount
)

var tableDamage = []struct {
	name, state, verdict string
	statements           list
}{
	{"no listing", "", "valid", list{dropListing}},
	{"no listing of a revoked key", "revoked", "revoked", list{dropListing}},
	{"altered listing", "", "valid", list{"UPDATE keys_by_account $at SET permission = 'full', scopes = ['b'], expires_at = 5000" + ofListing}},
	{"unreadable listing", "", "valid", list{"UPDATE keys_by_account $at SET permission = 'root'" + ofListing}},
	{"no by-id row", "", "valid", list{dropByID}},
	{"wrong by-id row", "", "valid", list{"UPDATE keys_by_id $at SET key_hash = 0x01 WHERE key_id = $id"}},
	{"no week", "", "valid", list{dropWeek}},
	{"no map entry", "", "valid", list{dropEntry}},
	{"stale map entry", "", "valid", list{"UPDATE accounts $at SET api_keys[$id] = 'full'" + ofAccount}},
	{"extra map entry", "", "not_found", list{dropKey, dropListing, dropByID}},
	{"no copy at all", "suspended", "suspended", list{dropListing, dropByID, dropWeek, dropEntry, "DELETE account_suspended FROM api_keys $at" + ofKey}},
	{"suspension not copied", "suspended", "suspended", list{"UPDATE api_keys $at SET account_suspended = false" + ofKey}},
	{"suspension from nowhere", "", "valid", list{"UPDATE api_keys $at SET account_suspended = true" + ofKey}},
	{"limit not copied", "limited", "valid", list{"DELETE account_ratelimit FROM api_keys $at" + ofKey}},
	{"subscription not copied", "subscribed", "valid", list{"DELETE account_subscription FROM api_keys $at" + ofKey}},
	{"roles in the listing alone", "", "valid", list{"UPDATE keys_by_account $at SET roles = ['admin']" + ofListing}},
	{"limits not listed", "subscribed", "valid", list{"DELETE limits FROM keys_by_account $at" + ofListing}},
	{"budget not listed", "subscribed", "valid", list{"DELETE budget FROM keys_by_account $at" + ofListing}},
	{"revocation lost from api_keys", "revoked", "revoked", list{"DELETE revoked_at FROM api_keys $at" + ofKey}},
	{"revocation lost from the listing", "revoked", "revoked", list{"DELETE revoked_at FROM keys_by_account $at" + ofListing}},
	{"revoked in api_keys alone", "", "revoked", list{"UPDATE api_keys $at SET revoked_at = 5000" + ofKey}},
	{"revoked in the listing alone", "", "revoked", list{"UPDATE keys_by_account $at SET revoked_at = 5000" + ofListing}},
	{"lost key", "", "revoked", list{dropKey}},
	{"lost revoked key", "revoked", "revoked", list{dropKey}},
	{"lost key and listing", "", "not_found", list{dropKey, dropListing}},
	{"deleted account", "", "revoked", list{"UPDATE account_details $at SET deleted_at = 5000" + ofAccount}},
}

func TestCheckOnCassandra(t *testing.T) {
	t.Parallel()
	s := rig.Keyspace(testdb.Shared(t), testdb.Keyspace(t)).Init(t)
	m, db := s.Start(t, "--cache-ttl", "1h").Client(t), tables(t, s)

	// The victims come first, because the repair of a lost key waits until the key is some seconds old.
	victims, dates := make([]victim, 2*len(tableDamage)), make([]string, 2*len(tableDamage))
	rig.Concurrently(t, len(victims), 16, func(i int) {
		d, age := tableDamage[i/2], list{"new", "old"}[i%2]
		victims[i] = newVictim(m, d.name+", "+age, d.state, d.verdict)
		if age == "old" {
			// Over the cells that it damages, and under the key's last update.
			dates[i] = fmt.Sprint("USING TIMESTAMP ", time.Now().UnixMicro())
			if d.state != "revoked" {
				m.Patch(victims[i].Path(), obj{"display_name": "Later"}).Want(200)
			}
		}
	})
	checksClean(t, s)
	t.Run("flush", func(t *testing.T) { flushReachesOtherNodes(t, s, m.For(t)) })
	t.Run("beside traffic", func(t *testing.T) { checksCleanBesideTraffic(t, s, m.For(t)) })

	for i, v := range victims {
		m.Verify(v.Secret).Want(200) // into the cache, which the repair must reach
		seconds, _ := uuid.MustParse(v.ID).Time().UnixTime()
		fill := strings.NewReplacer("$at", dates[i], "$id", v.ID, "$account", "'"+string(v.account)+"'",
			"$hash", fmt.Sprintf("%#x", digest(v.Key)), "$week", fmt.Sprint(seconds/(7*24*3600)))
		for _, statement := range tableDamage[i/2].statements {
			testkit.Check(t, db.Query(fill.Replace(statement)).Exec())
		}
	}
	findsAndRepairs(t, s, victims)
	for _, v := range victims {
		v.isWhole(t, m)
	}

	t.Run("lost plan", func(t *testing.T) { lostPlanAndRole(t, s, m.For(t)) })
	testkit.Check(t, db.Query("UPDATE api_keys SET permission = 'root' WHERE key_hash = ?", digest(victims[0].Key)).Exec())
	leavesUnreadable(t, s, victims[0])
}

func lostPlanAndRole(t *testing.T, s rig.Store, m rig.Client) {
	plan, role := newPlan(m), newRole(m, "a")
	a := m.NewAccount(obj{"plan": plan})
	k := m.NewKey(a, "none", obj{"roles": list{role}})
	testkit.Check(t, tables(t, s).Query("DELETE FROM offers WHERE catalog = 0").Exec())
	m.Post("/v1/cache/flush", nil).Want(200)
	m.Verdict("forbidden", k.Secret).Has(obj{"reason": "plan"})
	if r := s.Run(t, "check"); r.Exit != 1 || !strings.Contains(r.Stdout, "has the plan "+plan) || !strings.Contains(r.Stdout, "has the role "+role) {
		t.Errorf("got %+v, want the plan and the role reported", r)
	}
	m.Delete(a.Path()).Want(200)
}

func checksCleanBesideTraffic(t *testing.T, s rig.Store, m rig.Client) {
	var (
		traffic sync.WaitGroup
		stop    atomic.Bool
	)
	defer traffic.Wait()
	defer stop.Store(true)
	for range 12 {
		a := m.NewAccount()
		traffic.Go(func() {
			for i := 0; i == 0 || !stop.Load(); i++ {
				k := m.NewKey(a, "none")
				m.Patch(k.Path(), obj{"permission": "full"}).Want(200)
				m.Patch(a.Path(), obj{"ratelimit": obj{"limit": 100 + i, "per": "1s"}}).Want(200)
				m.Verdict("valid", k.Secret, obj{"permission": "full"})
				m.Delete(k.Path()).Want(200)
				m.Verdict("revoked", k.Secret)
			}
		})
	}
	for began := time.Now(); time.Since(began) < 3*time.Second; {
		checksClean(t, s)
		checksClean(t, s, "--repair")
	}
}
