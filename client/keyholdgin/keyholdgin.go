// Package keyholdgin puts a [client.Guard] in front of gin's routes. It is apart
// from client so that users of net/http do not link gin.
package keyholdgin

import (
	"context"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/client"
)

// Require is [client.Guard.Require] for gin. The guard's TrustedProxies decide
// the client's address; gin's, which trust everybody by default, play no part.
func Require(g client.Guard, permission client.Permission, scopes ...string) gin.HandlerFunc {
	require := g.Require(permission, scopes...)
	return func(c *gin.Context) {
		passed := false
		require(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			c.Request, passed = r, true
		})).ServeHTTP(c.Writer, c.Request)
		if !passed {
			c.Abort()
		}
	}
}

// Verdict returns the verdict on which Require let the request through, or the
// zero Verdict, which refuses.
func Verdict(c *gin.Context) client.Verdict { return client.VerdictFrom(c.Request.Context()) }

// Watch is [client.Watch] for gin: its context ends when the request's key stops working.
func Watch(c *gin.Context) (_ context.Context, stop context.CancelFunc) {
	return client.Watch(c.Request.Context())
}
