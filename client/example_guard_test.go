package client_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/keyholdtest"
)

func ExampleGuard_Require() {
	keyhold, err := keyholdtest.New()
	if err != nil {
		log.Fatal(err)
	}
	defer keyhold.Close()
	ctx := context.Background()
	if _, err := keyhold.Client.CreateAccount(ctx, client.NewAccount{ID: "acme"}); err != nil {
		log.Fatal(err)
	}
	key, err := keyhold.Client.CreateKey(ctx, "acme", client.NewKey{Permission: client.PermissionNone, Scopes: []string{"orders:read"}})
	if err != nil {
		log.Fatal(err)
	}

	orders := http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		fmt.Println("serving", client.VerdictFrom(r.Context()).AccountID)
	})
	guard := client.Guard{Client: keyhold.Client}
	mux := http.NewServeMux()
	mux.Handle("GET /orders", guard.Require("", "orders:read")(orders))
	mux.Handle("POST /orders", guard.Require("", "orders:write")(orders))

	for _, method := range []string{"GET", "POST"} {
		w, r := httptest.NewRecorder(), httptest.NewRequest(method, "/orders", nil)
		r.Header.Set("Authorization", "Bearer "+key.Secret.Reveal())
		mux.ServeHTTP(w, r)
		fmt.Println(method, w.Code)
	}
	// Output:
	// serving acme
	// GET 200
	// POST 403
}

func ExampleLocal() {
	keyhold, err := keyholdtest.New()
	if err != nil {
		log.Fatal(err)
	}
	defer keyhold.Close()
	ctx := context.Background()
	if _, err := keyhold.Client.CreateAccount(ctx, client.NewAccount{ID: "acme"}); err != nil {
		log.Fatal(err)
	}
	key, err := keyhold.Client.CreateKey(ctx, "acme", client.NewKey{Permission: client.PermissionBilling})
	if err != nil {
		log.Fatal(err)
	}

	local := keyhold.Client.NewLocal()
	defer local.Close()
	invoices := client.Guard{Local: local}.Require(client.PermissionBilling)(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	call := func() {
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/invoices", nil)
		r.Header.Set("X-API-Key", key.Secret.Reveal())
		invoices.ServeHTTP(w, r)
		fmt.Println(w.Code)
	}
	call()
	if _, err := keyhold.Client.RevokeKey(ctx, key.ID); err != nil {
		log.Fatal(err)
	}
	call()
	// Output:
	// 200
	// 401
}
