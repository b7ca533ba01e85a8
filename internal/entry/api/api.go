// Package api is the HTTP way in. A handler decodes, makes one call to verify
// or another feature, and encodes; openapi.json describes the result.
//
// gin serves every route. Those that verify are written against an exchange, so
// that fasthttp can serve them too, on a listener of their own.
package api

import (
	"context"
	_ "embed"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"runtime/debug"
	"strings"
	"sync/atomic"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/entry/metrics"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/leak"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

//go:embed openapi.json
var openAPI []byte

// API serves Keyhold's routes.
type API struct {
	Verifier  *verify.Verifier
	Features  *feature.Services
	Metrics   *metrics.Metrics
	Dashboard Dashboard
	GitHub    *leak.GitHub
	Ready     func(context.Context) error
	Log       *slog.Logger
	Draining  <-chan struct{} // closed at shutdown, to end long polls

	TrustedProxies []netip.Prefix // whose X-Forwarded-For is believed; none for nobody's
	AllowQueryKey  bool           // take a key from ?api_key= too
	KeyHeaders     key.KeyHeaders // where forward auth looks for a key

	badRules      ruleLog
	lastOutageLog atomic.Int64 // Unix seconds
	reportBytes   atomic.Int64 // of the leak reports that are being read
}

// Dashboard is the way in for browsers.
type Dashboard interface {
	// Serve answers a request if it is for one of the dashboard's pages.
	Serve(http.ResponseWriter, *http.Request, cache.Traffic) bool
	PortalURL(link key.Secret) string
}

func init() { gin.SetMode(gin.ReleaseMode) }

// Private returns the handler for the operator's own network: every route.
func (a *API) Private() *gin.Engine {
	r := a.common(cache.Operators)
	a.addRoutes(r, verificationRoutes)
	r.GET("/metrics", func(c *gin.Context) { a.Metrics.ServeHTTP(c.Writer, c.Request) })
	auth := a.onGin((*API).auth)
	r.Any(authPattern, auth)
	// gin's Any knows only the common methods, and a proxy forwards them all.
	r.NoMethod(func(c *gin.Context) {
		if !strings.HasPrefix(c.Request.URL.Path, authPath) {
			a.fail(c, errNoMethod)
			return
		}
		c.Writer.Header().Del("Allow")
		auth(c)
	})
	return r
}

// Public returns the handler that customers may reach. It leaves out the routes
// that judge a key without a credential or that describe the deployment.
func (a *API) Public() *gin.Engine { return a.common(cache.Customers) }

func (a *API) common(traffic cache.Traffic) *gin.Engine {
	r := gin.New()
	r.RedirectTrailingSlash = false
	r.HandleMethodNotAllowed = true
	r.Use(a.recoverPanic)
	// The dashboard is asked only after every route has missed, so it costs them nothing.
	r.NoRoute(func(c *gin.Context) {
		if c.Status(http.StatusOK); !a.Dashboard.Serve(c.Writer, c.Request, traffic) {
			a.fail(c, errNoRoute)
		}
	})
	r.NoMethod(func(c *gin.Context) { a.fail(c, errNoMethod) })

	a.addRoutes(r, probeRoutes)
	r.GET("/openapi.json", func(c *gin.Context) { c.Data(http.StatusOK, jsonType, openAPI) })

	route := func(method, path string, status int, h handler, params ...string) {
		r.Handle(method, "/v1"+path, a.managed(status, h, params, traffic))
	}
	// once is route for a call that honours Idempotency-Key.
	once := func(method, path string, status int, h handler, params ...string) {
		route(method, path, status, a.once(status, h), append(params, idempotentParam)...)
	}
	const ok, created = http.StatusOK, http.StatusCreated
	route("GET", "/me", ok, a.me)

	once("POST", "/accounts", created, a.createAccount)
	route("GET", "/accounts", ok, a.listAccounts, "limit", "cursor")
	route("GET", "/accounts/:id", ok, a.getAccount)
	route("PATCH", "/accounts/:id", ok, a.updateAccount)
	route("DELETE", "/accounts/:id", ok, a.deleteAccount, "erase")
	once("POST", "/accounts/:id/portal-links", created, a.createPortalLink)

	once("POST", "/accounts/:id/keys", created, a.issueKey)
	route("GET", "/accounts/:id/keys", ok, a.listAccountKeys, "limit", "cursor", "status")
	route("GET", "/keys", ok, a.listAllKeys, "limit", "cursor", "status")
	route("GET", "/keys/:id", ok, a.getKey)
	route("PATCH", "/keys/:id", ok, a.updateKey)
	route("DELETE", "/keys/:id", ok, a.revokeKey, "cascade")
	route("GET", "/keys/:id/dependents", ok, a.listDependents)
	route("GET", "/keys/:id/budget", ok, a.getBudget)
	route("POST", "/keys/lookup", ok, a.lookUpKey)
	route("POST", "/keys/revoke", ok, a.revokeBySecret, "cascade")
	once("POST", "/keys/:id/rotate", created, a.rotateKey)
	route("POST", "/keys/:id/reveal", ok, a.revealKey)
	route("DELETE", "/resources/:type/:id", ok, a.revokeResource)
	once("POST", "/master-keys", created, a.issueMasterKey)
	route("GET", "/master-keys", ok, a.listMasterKeys, "limit", "cursor", "status")

	for _, kind := range []key.OfferKind{key.Plan, key.Role} {
		path, offers := "/"+string(kind)+"s", offerRoutes{a, kind}
		once("POST", path, created, offers.create)
		route("GET", path, ok, offers.list, "limit", "cursor")
		route("GET", path+"/:id", ok, offers.get)
		route("PATCH", path+"/:id", ok, offers.update)
		route("DELETE", path+"/:id", ok, offers.delete)
	}

	once("POST", "/gateways", created, a.createGateway)
	route("GET", "/gateways", ok, a.listGateways, "limit", "cursor")
	route("GET", "/gateways/:id", ok, a.getGateway)
	route("PATCH", "/gateways/:id", ok, a.updateGateway)
	route("DELETE", "/gateways/:id", ok, a.deleteGateway)
	route("GET", "/gateways/:id/sync/api-keys", ok, a.syncGateway, "limit", "cursor", "wait", "algorithm")

	route("GET", "/accounts/:id/events", ok, a.listAccountEvents, "limit", "cursor", "type", "key_id")
	route("GET", "/events", ok, a.listEvents, "limit", "cursor", "type", "key_id")

	route("GET", "/accounts/:id/usage", ok, a.usage, "limit", "cursor", "from", "to", "by", "key_id", "group")
	route("GET", "/usage", ok, a.allUsage, "limit", "cursor", "from", "to", "by", "key_id", "group")
	route("GET", "/accounts/:id/credits", ok, a.getCredits)
	once("PUT", "/accounts/:id/credits", ok, a.setCredits)
	once("DELETE", "/accounts/:id/credits", ok, a.removeCredits)
	once("POST", "/accounts/:id/credits/add", ok, a.addCredits)

	once("POST", "/accounts/:id/webhooks", created, a.createWebhook)
	route("GET", "/accounts/:id/webhooks", ok, a.listWebhooks, "limit", "cursor")
	once("POST", "/webhooks", created, a.createGlobalWebhook)
	route("GET", "/webhooks", ok, a.listGlobalWebhooks, "limit", "cursor")
	route("GET", "/webhooks/:id", ok, a.getWebhook)
	route("DELETE", "/webhooks/:id", ok, a.deleteWebhook)
	route("GET", "/webhooks/:id/deliveries", ok, a.listDeliveries, "limit", "cursor", "status")
	r.POST("/v1/leaks/github", a.githubLeaks)

	route("POST", "/import", ok, a.importKeys)
	route("GET", "/export", ok, a.export)
	route("POST", "/restore", ok, a.restore)
	route("POST", "/cache/flush", ok, a.flushCache)
	return r
}

// recoverPanic stands in for gin's, which logs the request with its headers.
func (a *API) recoverPanic(c *gin.Context) {
	defer func() {
		switch cause := recover(); cause {
		case nil:
		case http.ErrAbortHandler:
			panic(cause)
		default:
			a.fail(c, panicked(cause))
		}
	}()
	c.Next()
}

func panicked(cause any) error { return fmt.Errorf("panic: %v\n%s", cause, debug.Stack()) }
