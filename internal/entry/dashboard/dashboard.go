// Package dashboard is the way in for browsers: pages drawn on the server, which
// work without their script. A handler reads a form, calls a feature as the
// session's caller, and renders. It decides nothing about authority; it only
// asks the feature what is worth offering.
package dashboard

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

// Config is what a Dashboard works with.
type Config struct {
	Verifier       *verify.Verifier
	Features       *feature.Services
	Log            *slog.Logger
	TrustedProxies []netip.Prefix

	PublicURL   string        // as ParsePublicURL gives it
	ListenerURL func() string // stands in for an empty PublicURL
}

// Dashboard serves the pages.
type Dashboard struct {
	config  Config
	pages   *http.ServeMux
	origins *http.CrossOriginProtection
}

// ParsePublicURL checks the address at which customers reach the dashboard. It may be empty.
func ParsePublicURL(s string) (string, error) {
	if s == "" {
		return "", nil
	}
	u, err := url.Parse(s)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || !strings.EqualFold(strings.TrimSuffix(s, "/"), u.Scheme+"://"+u.Host) {
		return "", errors.New("must be an http or https URL with nothing after the host and port, such as https://keys.example.com")
	}
	return u.Scheme + "://" + strings.ToLower(u.Host), nil
}

// New returns a Dashboard.
func New(config Config) *Dashboard {
	d := &Dashboard{config, http.NewServeMux(), http.NewCrossOriginProtection()}
	if config.PublicURL != "" {
		// A proxy may rewrite Host, which Origin is otherwise compared with.
		_ = d.origins.AddTrustedOrigin(config.PublicURL) // ParsePublicURL is stricter
	}
	d.pages.HandleFunc("GET /assets/{name}", serveAsset)
	for pattern, h := range map[string]handler{
		"GET /{$}": home, "POST /{$}": signIn, "POST /sign-out": signOut, "GET /portal": portal, "POST /portal": openPortal,
	} {
		d.pages.Handle(pattern, d.handle(h))
	}
	for pattern, h := range map[string]handler{
		"GET /accounts/{account}":          openAccount,
		"GET /accounts/{account}/keys":     listKeys,
		"GET /accounts/{account}/usage":    showUsage,
		"GET /accounts/{account}/events":   listEvents,
		"GET /accounts/{account}/webhooks": listWebhooks,
		"GET /master-keys":                 listKeys,
		"GET /plans":                       listOffers,
		"GET /gateways":                    listGateways,
		"GET /events":                      listEvents,
		"GET /webhooks":                    listWebhooks,
		"GET /webhooks/{id}":               showWebhook,
		"GET /keys/{id}":                   showKey,
		"POST /accounts/{account}/keys":    filterKeys,
		"POST /master-keys":                filterKeys,
		"POST /keys/{id}/enabled":          setEnabled,
		"POST /keys/{id}/reveal":           revealKey,
	} {
		d.pages.Handle(pattern, d.handle(signedIn(h)))
	}
	for path, h := range map[string]handler{
		"/accounts":                        listAccounts,
		"/new-account":                     createAccount,
		"/find":                            findKey,
		"/accounts/{account}/settings":     editAccount,
		"/accounts/{account}/suspension":   suspendAccount,
		"/accounts/{account}/delete":       deleteAccount,
		"/accounts/{account}/credits":      setCredits,
		"/accounts/{account}/keys/new":     createKey,
		"/accounts/{account}/webhooks/new": createWebhook,
		"/master-keys/new":                 createKey,
		"/plans/new":                       offerPages(key.Plan).create,
		"/plans/{id}/edit":                 offerPages(key.Plan).edit,
		"/plans/{id}/delete":               offerPages(key.Plan).delete,
		"/roles/new":                       offerPages(key.Role).create,
		"/roles/{id}/edit":                 offerPages(key.Role).edit,
		"/roles/{id}/delete":               offerPages(key.Role).delete,
		"/gateways/new":                    createGateway,
		"/gateways/{id}/edit":              editGateway,
		"/gateways/{id}/delete":            deleteGateway,
		"/webhooks/new":                    createWebhook,
		"/webhooks/{id}/delete":            deleteWebhook,
		"/keys/{id}/edit":                  editKey,
		"/keys/{id}/rotate":                rotateKey,
		"/keys/{id}/revoke":                revokeKey,
	} {
		d.pages.Handle("GET "+path, d.handle(signedIn(h)))
		d.pages.Handle("POST "+path, d.handle(signedIn(h)))
	}
	return d
}

type trafficKey struct{}

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// Serve answers a request, and reports true, if it is for one of the pages.
func (d *Dashboard) Serve(w http.ResponseWriter, r *http.Request, traffic cache.Traffic) bool {
	if _, pattern := d.pages.Handler(r); pattern == "" {
		return false
	}
	h := w.Header()
	h.Set("Content-Security-Policy", contentPolicy)
	h.Set("X-Frame-Options", "DENY")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cache-Control", "no-store")
	// Under no-referrer a form's Origin is "null", which plain HTTP cannot tell from a forgery.
	h.Set("Referrer-Policy", "same-origin")
	d.pages.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), trafficKey{}, traffic)))
	return true
}

func (d *Dashboard) baseURL() string { return cmp.Or(d.config.PublicURL, d.config.ListenerURL()) }

// PortalURL is the address of a portal link. The token is the fragment, which
// browsers put in no request line or Referer, and so in no log on the way.
func (d *Dashboard) PortalURL(link key.Secret) string {
	return d.baseURL() + "/portal#" + link.Reveal()
}
