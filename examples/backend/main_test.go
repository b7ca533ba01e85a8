package main

import (
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/keyholdtest"
)

func TestRoutes(t *testing.T) {
	keyhold := keyholdtest.Start(t)
	backend := routes(keyhold.Client)
	expect := func(key client.IssuedKey, method, path string, status int, body string) {
		t.Helper()
		w, r := httptest.NewRecorder(), httptest.NewRequest(method, path, nil)
		r.Header.Set("Authorization", "Bearer "+key.Secret.Reveal())
		if backend.ServeHTTP(w, r); w.Code != status || !strings.Contains(w.Body.String(), body) {
			t.Errorf("%s %s: got %d %s, want %d %s", method, path, w.Code, w.Body, status, body)
		}
	}
	manager := keyhold.Issue(t, "acme", client.NewKey{Permission: client.PermissionManagement})
	accountant := keyhold.Issue(t, "acme", client.NewKey{Permission: client.PermissionBilling})
	stranger := keyhold.Issue(t, "globex", client.NewKey{Permission: client.PermissionFull})

	expect(manager, "PUT", "/management/projects/rocket", 204, "")
	expect(manager, "GET", "/management/projects", 200, `["rocket"]`)
	expect(manager, "GET", "/billing/invoice", 403, "forbidden")
	expect(accountant, "GET", "/billing/invoice", 200, `{"cents":500}`)
	expect(accountant, "GET", "/management/projects", 403, "forbidden")
	expect(accountant, "PUT", "/management/projects/yacht", 403, "forbidden")
	expect(stranger, "GET", "/management/projects", 200, `[]`)
	expect(stranger, "GET", "/billing/invoice", 200, `{"cents":0}`)

	if _, err := keyhold.Client.CreatePlan(t.Context(), client.NewPlan{ID: "pro"}); err != nil {
		t.Fatal(err)
	}
	if _, err := keyhold.Client.UpdateAccount(t.Context(), "acme", client.AccountUpdate{Plan: client.Set("pro")}); err != nil {
		t.Fatal(err)
	}
	expect(accountant, "GET", "/billing/invoice", 200, `{"cents":500,"plan":"pro"}`)

	if _, err := keyhold.Client.RevokeKey(t.Context(), manager.ID); err != nil {
		t.Fatal(err)
	}
	expect(manager, "GET", "/management/projects", 401, "revoked")
}
