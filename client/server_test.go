package client_test

import (
	"encoding/json"
	"errors"
	"iter"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/entry/server"
)

// start runs a real server that has the account "acme", and returns its master's client and its URL.
func start(t *testing.T) (*client.Client, string) {
	t.Helper()
	srv := must(server.Start(t.Context(), server.Config{Store: server.StoreConfig{DataDir: t.TempDir()}, Listen: "127.0.0.1:0"}))(t)
	t.Cleanup(func() {
		if err := srv.Close(); err != nil {
			t.Error(err)
		}
	})
	c := must(client.New(srv.URL()+"/", client.NewSecret(srv.FirstMasterKey().Reveal())))(t)
	must(c.CreateAccount(t.Context(), client.NewAccount{ID: "acme", Name: "Acme"}))(t)
	return c, srv.URL()
}

func collect[T any](t *testing.T, items iter.Seq2[T, error]) []T {
	t.Helper()
	var all []T
	for item, err := range items {
		all = append(all, must(item, err)(t))
	}
	return all
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func wantProblem(t *testing.T, err error, status int, code client.Code) client.Error {
	t.Helper()
	e, ok := errors.AsType[*client.Error](err)
	if !ok || e.Status != status || e.Code != code || e.Detail == "" {
		t.Fatalf("got %v, want %d %s", err, status, code)
	}
	return *e
}

func TestAccounts(t *testing.T) {
	c, _ := start(t)
	ctx := t.Context()
	const id = "org:1@example.com"
	limit := &client.RateLimit{Limit: 10, Per: client.Duration(24 * time.Hour), Burst: 5}
	made := must(c.CreateAccount(ctx, client.NewAccount{ID: id, Metadata: json.RawMessage(`{"a":1}`), RateLimit: limit}))(t)
	equal(t, "rate limit", made.RateLimit, limit)
	equal(t, "read back", must(c.GetAccount(ctx, id))(t), made)
	wantProblem(t, errOf(c.CreateAccount(ctx, client.NewAccount{ID: id})), http.StatusConflict, client.CodeAccountExists)

	got := must(c.UpdateAccount(ctx, id, client.AccountUpdate{Name: client.Set("Org"), RateLimit: client.Null[client.RateLimit](), Suspended: client.Set(true)}))(t)
	equal(t, "updated", got, client.Account{
		ID: id, Name: new("Org"), Metadata: json.RawMessage(`{"a":1}`), Suspended: true, Limits: []client.Limit{},
		CreatedAt: made.CreatedAt, UpdatedAt: got.UpdatedAt, APIKeys: got.APIKeys, ETag: got.ETag,
	})
	equal(t, "accounts", len(collect(t, c.ListAccounts(ctx, client.AccountQuery{PageSize: 1}))), 2)

	if err := c.DeleteAccount(ctx, id); err != nil {
		t.Fatal(err)
	}
	wantProblem(t, errOf(c.GetAccount(ctx, id)), http.StatusNotFound, client.CodeNotFound)
}

func TestKeyLife(t *testing.T) {
	c, url := start(t)
	ctx := t.Context()
	resource := &client.Resource{Type: "rest-api", ID: "orders"}
	k := must(c.CreateKey(ctx, "acme", client.NewKey{
		Permission: client.PermissionNone, Name: "ci", DisplayName: "CI", Kind: client.KindSecret, Environment: client.EnvironmentTest,
		Scopes: []string{"orders:*"}, Resource: resource, Operations: []string{"GET /orders/{id}"}, AllowedIPs: []string{"203.0.113.0/24"},
		ExpiresIn: client.Duration(12 * time.Hour), RateLimit: &client.RateLimit{Limit: 10, Per: client.Duration(time.Hour)},
		Metadata: json.RawMessage(`{"plan":"pro"}`), CreatedBy: "user_42", ExternalRef: "legacy-17",
	}))(t)
	want := client.Key{
		ID: k.ID, AccountID: new("acme"), Permission: client.PermissionNone, Name: new("ci"), DisplayName: new("CI"),
		Kind: client.KindSecret, Environment: client.EnvironmentTest, Scopes: []string{"orders:*"}, Resource: resource,
		Operations: []string{"GET /orders/{id}"}, AllowedIPs: []string{"203.0.113.0/24"},
		RateLimit: &client.RateLimit{Limit: 10, Per: client.Duration(time.Hour), Burst: 10}, Metadata: json.RawMessage(`{"plan":"pro"}`),
		CreatedBy: new("user_42"), ExternalRef: new("legacy-17"), Enabled: true, Masked: k.Masked, Status: client.StatusActive,
		Roles: []string{}, Limits: []client.Limit{}, Source: "local", ETag: k.ETag, CreatedAt: k.CreatedAt, UpdatedAt: k.CreatedAt, ExpiresAt: new(k.CreatedAt.Add(12 * time.Hour)),
	}
	equal(t, "created", k.Key, want)
	equal(t, "by id", must(c.GetKey(ctx, k.ID))(t), want)
	equal(t, "by secret", must(c.LookupKey(ctx, k.Secret))(t), want)

	verifier := must(client.New(url, client.Secret{}))(t)
	use := client.VerifyRequest{
		Scopes: []string{"orders:read"}, Environment: client.EnvironmentAny, Resource: resource,
		Operation: "GET /orders/7", IP: "203.0.113.7", Cost: new(int64(3)),
	}
	equal(t, "verdict", must(verifier.Verify(ctx, k.Secret, use))(t), client.Verdict{
		Valid: true, Code: client.CodeValid, KeyID: k.ID, AccountID: "acme", Permission: k.Permission, Scopes: k.Scopes,
		Environment: k.Environment, Kind: k.Kind, Name: k.Name, Metadata: k.Metadata, ExpiresAt: k.ExpiresAt,
		RateLimit: &client.RateLimitState{Limit: 10, Remaining: 7, Owner: "key", ResetMillis: 1_080_000, WindowMillis: 3_600_000},
	})

	got := must(c.UpdateKey(ctx, k.ID, client.KeyUpdate{Name: client.Set("deploy"), DisplayName: client.Null[string](), IfMatch: k.ETag}))(t)
	wantProblem(t, errOf(c.UpdateKey(ctx, k.ID, client.KeyUpdate{Name: client.Set("lost"), IfMatch: k.ETag})), http.StatusPreconditionFailed, client.CodePreconditionFailed)
	want.ETag = got.ETag
	want.Name, want.DisplayName, want.UpdatedAt, want.LastUsedAt = new("deploy"), nil, got.UpdatedAt, got.LastUsedAt
	equal(t, "updated", got, want)

	equal(t, "status", must(c.RevokeKeyBySecret(ctx, k.Secret))(t).Status, client.StatusRevoked)
	equal(t, "refusal", must(verifier.Verify(ctx, k.Secret, use))(t), client.Verdict{Code: client.CodeRevoked, KeyID: k.ID, AccountID: "acme"})

	events := collect(t, c.ListEvents(ctx, "acme", client.EventQuery{Type: "key.updated", KeyID: k.ID}))
	if len(events) != 1 {
		t.Fatalf("got %d updates, want 1", len(events))
	}
	equal(t, "change", events[0].Changes["name"], client.Change{From: json.RawMessage(`"ci"`), To: json.RawMessage(`"deploy"`)})
	equal(t, "actor", events[0].Actor, client.Actor{Type: "master", KeyID: new(must(c.Me(ctx))(t).KeyID)})

	e := wantProblem(t, errOf(c.CreateKey(ctx, "acme", client.NewKey{Permission: "root"})), http.StatusBadRequest, client.CodeInvalidRequest)
	equal(t, "field", e.Field, "permission")
}

func TestListsPage(t *testing.T) {
	c, _ := start(t)
	ctx := t.Context()
	var want []client.Key
	for range 7 {
		want = slices.Insert(want, 0, must(c.CreateKey(ctx, "acme", client.NewKey{Permission: client.PermissionNone}))(t).Key)
	}
	want[3] = must(c.RevokeKey(ctx, want[3].ID))(t)

	keys := c.ListKeys(ctx, "acme", client.KeyQuery{PageSize: 3})
	for k, err := range keys {
		if must(k, err)(t).ID == want[4].ID {
			break
		}
	}
	equal(t, "keys, after a walk that stopped early", collect(t, keys), want)
	equal(t, "revoked", collect(t, c.ListKeys(ctx, "acme", client.KeyQuery{Status: client.StatusRevoked, PageSize: 1})), want[3:4])
	equal(t, "all keys", len(collect(t, c.ListAllKeys(ctx, client.KeyQuery{PageSize: 3}))), 8)

	var failure error
	for _, err := range c.ListKeys(ctx, "nobody", client.KeyQuery{}) {
		failure = err
	}
	wantProblem(t, failure, http.StatusNotFound, client.CodeNotFound)
}

func TestMasterKeys(t *testing.T) {
	c, url := start(t)
	ctx := t.Context()
	k := must(c.CreateMasterKey(ctx, client.NewMasterKey{Name: "second"}))(t)
	second := must(client.New(url, k.Secret))(t)
	equal(t, "me", must(second.Me(ctx))(t), client.Identity{KeyID: k.ID, Permission: client.PermissionFull, Masked: k.Masked})
	equal(t, "master keys", len(collect(t, second.ListMasterKeys(ctx, client.KeyQuery{}))), 2)
	wantProblem(t, errOf(second.RevokeKey(ctx, k.ID)), http.StatusForbidden, client.CodeSelfLockout)

	must(c.RevokeKey(ctx, k.ID))(t)
	wantProblem(t, errOf(second.Me(ctx)), http.StatusUnauthorized, client.CodeRevoked)
	equal(t, "events", len(collect(t, c.ListSystemEvents(ctx, client.EventQuery{KeyID: k.ID}))), 2)
}
