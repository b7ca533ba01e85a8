package api

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/valyala/fasthttp"
)

var (
	errNotHTTP        = newProblem(http.StatusBadRequest, "invalid_request", "the request is not well-formed HTTP/1")
	errHeaderTooLarge = newProblem(http.StatusRequestHeaderFieldsTooLarge, "invalid_request", "a request's headers are limited to 64 KiB")
)

// fastShell is a request on --verify-listen. fasthttp reuses every buffer, so
// whatever leaves here is a copy. Its tidied path is never looked at.
type fastShell struct {
	c          *fasthttp.RequestCtx
	texts      *texts
	sentTarget string
	values     []string // that header has returned
	bodyRead   bool     // to its end
	bodyFailed bool
}

func fastExchange(c *fasthttp.RequestCtx) *exchange {
	x := exchanges.Get().(*exchange)
	x.fast.c, x.fast.texts = c, &x.texts
	// c is a Context too, but one that is reused, and that ends as soon as shutdown begins.
	x.shell, x.ctx, x.route = &x.fast, context.Background(), ""
	return x
}

// ServeVerification is the handler of --verify-listen. Its server must stream
// bodies, so that one of any size reaches the route.
func (a *API) ServeVerification(c *fasthttp.RequestCtx) {
	x := fastExchange(c)
	defer func() {
		if cause := recover(); cause != nil {
			c.Response.Reset()
			x.headers = x.headers[:0]
			a.refuse(x, panicked(cause))
		}
		x.fast.skipBody()
		x.release()
	}()
	path, ok := x.fast.readTarget()
	switch route := findRoute(path); {
	case !ok:
		c.SetConnectionClose()
		a.refuse(x, errNotHTTP)
	case strings.HasPrefix(path, authPath):
		x.route = authPattern
		a.auth(x)
	case route == nil:
		a.refuse(x, errNoRoute)
	case !slices.Contains(route.methods, x.method()):
		x.setHeader("Allow", strings.Join(route.methods, ", "))
		a.refuse(x, errNoMethod)
	default:
		x.route = route.path
		route.serve(a, x)
	}
}

// RefuseUnreadable answers a request that fasthttp gave up on. err may quote
// the request, key and all, so it goes nowhere.
func (a *API) RefuseUnreadable(c *fasthttp.RequestCtx, err error) {
	x := fastExchange(c)
	defer x.release()
	switch _, tooLarge := errors.AsType[*fasthttp.ErrSmallBuffer](err); {
	case tooLarge:
		a.refuse(x, errHeaderTooLarge)
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, os.ErrDeadlineExceeded):
		a.refuse(x, errCutShort)
	default:
		a.refuse(x, errNotHTTP)
	}
}

func findRoute(path string) *verificationRoute {
	for _, routes := range [...][]verificationRoute{verificationRoutes, probeRoutes} {
		for i := range routes {
			if routes[i].path == path {
				return &routes[i]
			}
		}
	}
	return nil
}

// readTarget returns the path that chooses the route, as net/http would have it.
func (f *fastShell) readTarget() (path string, ok bool) {
	f.sentTarget = f.texts.of(f.c.Request.Header.RequestURI())
	path, _, _ = strings.Cut(f.sentTarget, "?")
	hasHost := !strings.HasPrefix(path, "/")
	if !hasHost && !strings.Contains(path, "%") {
		return path, true
	}
	u, err := url.ParseRequestURI(f.sentTarget)
	if err != nil {
		return "", false
	}
	if hasHost {
		f.sentTarget = withoutHost(u)
	}
	return u.Path, true
}

func (f *fastShell) target() string { return f.sentTarget }

func (f *fastShell) method() string {
	switch method := f.c.Method(); string(method) {
	case http.MethodPost:
		return http.MethodPost
	case http.MethodGet:
		return http.MethodGet
	default:
		return f.texts.of(method)
	}
}

func (f *fastShell) header(name string) []string {
	start := len(f.values)
	if f.bodyRead { // PeekAll would add the trailers
		for has, value := range f.c.Request.Header.All() {
			if string(has) == name {
				f.values = append(f.values, f.texts.of(value))
			}
		}
	} else {
		for _, value := range f.c.Request.Header.PeekAll(name) {
			f.values = append(f.values, f.texts.of(value))
		}
	}
	return slices.Clip(f.values[start:])
}

// peer takes the other end of a Unix socket for what it is: a program on this host.
func (f *fastShell) peer() netip.Addr {
	switch addr := f.c.Conn().RemoteAddr().(type) {
	case *net.TCPAddr:
		return addr.AddrPort().Addr().Unmap().WithZone("")
	case *net.UnixAddr:
		return netip.AddrFrom4([4]byte{127, 0, 0, 1})
	}
	return netip.Addr{}
}

func (f *fastShell) readBody(buf []byte) (_ []byte, err error) {
	if body := f.c.RequestBodyStream(); body != nil {
		buf, err = readLimited(body, int64(f.c.Request.Header.ContentLength()), buf)
	}
	f.bodyRead, f.bodyFailed = err == nil, err != nil
	return buf, err
}

// maxSkipped is how much of an unwanted body is read to keep its connection, as in net/http.
const maxSkipped = 256 << 10

// skipBody reads past what the route left of the body, or has the connection closed.
func (f *fastShell) skipBody() {
	body, length := f.c.RequestBodyStream(), f.c.Request.Header.ContentLength()
	if body == nil || length == 0 || f.bodyRead {
		return
	}
	if !f.bodyFailed && length <= maxSkipped {
		if _, err := io.CopyN(io.Discard, body, maxSkipped+1); errors.Is(err, io.EOF) {
			return
		}
	}
	f.c.SetConnectionClose()
}

// maxKeptAnswer bounds the buffer that a connection keeps for its answers.
const maxKeptAnswer = 16 << 10

func (f *fastShell) send(status int, headers []headerLine, contentType string, body []byte) {
	answer := &f.c.Response
	answer.SetStatusCode(status)
	answer.Header.DisableNormalizing()
	for _, line := range headers {
		answer.Header.Add(line.name, line.value)
	}
	if contentType == "" {
		return
	}
	if answer.Header.SetContentType(contentType); len(body) > maxKeptAnswer {
		answer.SetBodyRaw(bytes.Clone(body))
	} else {
		answer.SetBody(body)
	}
}
