package api

import (
	"net/http"
	"net/netip"
	"net/url"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
)

const queryKey = "api_key"

// usualHeaders are where the management routes look, whatever forward auth is told.
var usualHeaders key.KeyHeaders

func (a *API) authenticate(r *http.Request, traffic cache.Traffic) (authority.Caller, error) {
	ip := a.clientIP(r)
	verdict, err := a.Verifier.Authenticate(r.Context(), a.presentedKey(&usualHeaders, r.Header.Values, r.URL.RawQuery), ip, traffic)
	if err == nil && verdict.Code != key.Valid {
		err = refusedKey(verdict)
	}
	return authority.Caller{Grant: verdict.Grant, IP: ip}, err
}

// presentedKey returns the one key that a request carries, or an empty one.
func (a *API) presentedKey(from *key.KeyHeaders, header func(name string) []string, queries ...string) key.Secret {
	var inQueries []string
	for i := 0; a.AllowQueryKey && i < len(queries); i++ {
		query, _ := url.ParseQuery(queries[i])
		inQueries = append(inQueries, query[queryKey]...)
	}
	return from.Presented(header, inQueries)
}

func (a *API) clientIP(r *http.Request) netip.Addr {
	return key.ClientAddr(r.RemoteAddr, r.Header["X-Forwarded-For"], a.TrustedProxies)
}
