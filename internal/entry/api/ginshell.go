package api

import (
	"cmp"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/internal/core/key"
)

// ginShell is a request on --listen or --public-listen.
type ginShell struct{ *gin.Context }

func ginExchange(c *gin.Context) *exchange {
	x := exchanges.Get().(*exchange)
	x.shell, x.ctx, x.route = ginShell{c}, c.Request.Context(), c.FullPath()
	return x
}

func (a *API) onGin(serve func(*API, *exchange)) gin.HandlerFunc {
	return func(c *gin.Context) {
		x := ginExchange(c)
		defer x.release()
		serve(a, x)
	}
}

func (a *API) addRoutes(r *gin.Engine, routes []verificationRoute) {
	for _, route := range routes {
		r.Match(route.methods, route.path, a.onGin(route.serve))
	}
}

// fail is refuse for the routes that only gin serves.
func (a *API) fail(c *gin.Context, err error) {
	x := ginExchange(c)
	defer x.release()
	a.refuse(x, err)
}

func (c ginShell) method() string              { return c.Request.Method }
func (c ginShell) header(name string) []string { return c.Request.Header[name] }
func (c ginShell) peer() netip.Addr            { return key.ClientAddr(c.Request.RemoteAddr, nil, nil) }

func (c ginShell) readBody(buf []byte) ([]byte, error) { return readExactBody(c.Context, buf) }

func (c ginShell) target() string {
	if strings.HasPrefix(c.Request.RequestURI, "/") {
		return c.Request.RequestURI
	}
	return withoutHost(c.Request.URL)
}

// withoutHost returns the path and the query of a target that was sent as a whole URL.
func withoutHost(u *url.URL) string {
	// EscapedPath alone would give up on a RawPath with a stray byte, and turn its %2F into a slash.
	return cmp.Or(u.RawPath, u.EscapedPath()) + "?" + u.RawQuery
}

var jsonHeader = []string{jsonType}

func (c ginShell) send(status int, headers []headerLine, contentType string, body []byte) {
	header, values := c.Writer.Header(), make([]string, len(headers))
	for i, line := range headers {
		values[i] = line.value
		header[line.name] = values[i : i+1 : i+1]
	}
	c.Writer.WriteHeader(status)
	switch contentType {
	case "":
		c.Writer.WriteHeaderNow()
		return
	case jsonType:
		header["Content-Type"] = jsonHeader
	default:
		header["Content-Type"] = []string{contentType}
	}
	if len(body) > 2048 { // net/http measures a shorter body itself, and chunks a longer
		header["Content-Length"] = []string{strconv.Itoa(len(body))}
	}
	_, _ = c.Writer.Write(body) // the caller has gone
}
