package keyholdgin_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/client/keyholdgin"
	"github.com/keyhold/keyhold/keyholdtest"
)

func ExampleRequire() {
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

	guard := client.Guard{Client: keyhold.Client}
	router := gin.New()
	router.GET("/invoices", keyholdgin.Require(guard, client.PermissionBilling), func(c *gin.Context) {
		c.String(http.StatusOK, "invoices of %s", keyholdgin.Verdict(c).AccountID)
	})

	w, r := httptest.NewRecorder(), httptest.NewRequest("GET", "/invoices", nil)
	r.Header.Set("X-API-Key", key.Secret.Reveal())
	router.ServeHTTP(w, r)
	fmt.Println(w.Code, w.Body)
	// Output: 200 invoices of acme
}

func TestRefusalEndsTheChain(t *testing.T) {
	keyhold := keyholdtest.Start(t)
	router := gin.New()
	router.Use(keyholdgin.Require(client.Guard{Client: keyhold.Client}, client.PermissionBilling))
	router.GET("/", func(*gin.Context) { t.Error("the handler ran") })
	expect := func(key client.IssuedKey, want int) {
		t.Helper()
		w, r := httptest.NewRecorder(), httptest.NewRequest("GET", "/", nil)
		r.Header.Set("X-API-Key", key.Secret.Reveal())
		r.Header.Set("X-Forwarded-For", "203.0.113.7")
		if router.ServeHTTP(w, r); w.Code != want {
			t.Errorf("got %d %s, want %d", w.Code, w.Body, want)
		}
	}
	expect(client.IssuedKey{}, 401)
	expect(keyhold.Issue(t, "acme", client.NewKey{Permission: client.PermissionManagement}), 403)
	expect(keyhold.Issue(t, "acme", client.NewKey{Permission: client.PermissionFull, AllowedIPs: []string{"203.0.113.7"}}), 403)
	good := keyhold.Issue(t, "acme", client.NewKey{Permission: client.PermissionFull})
	if err := keyhold.Close(); err != nil {
		t.Fatal(err)
	}
	expect(good, 503)
}

func TestAGroupsGuardAndARoutesChargeOnce(t *testing.T) {
	keyhold := keyholdtest.Start(t)
	key := keyhold.Issue(t, "acme", client.NewKey{Permission: client.PermissionBilling, RateLimit: &client.RateLimit{Limit: 3, Per: client.Duration(24 * time.Hour)}})
	guard, router := client.Guard{Client: keyhold.Client}, gin.New()
	router.Use(keyholdgin.Require(guard, ""))
	router.GET("/invoices", keyholdgin.Require(guard, client.PermissionBilling))
	router.GET("/keys", keyholdgin.Require(guard, client.PermissionManagement))
	var got []int
	for _, path := range []string{"/invoices", "/keys", "/invoices", "/invoices"} {
		w, r := httptest.NewRecorder(), httptest.NewRequest("GET", path, nil)
		r.Header.Set("X-API-Key", key.Secret.Reveal())
		router.ServeHTTP(w, r)
		got = append(got, w.Code)
	}
	if want := []int{200, 403, 200, 429}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
