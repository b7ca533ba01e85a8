package dashboard

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/session"
)

const (
	maxFormBytes = 64 << 10
	pageSize     = 50
)

// request is one call for a page.
type request struct {
	*http.Request
	w         http.ResponseWriter
	ctx       context.Context
	dashboard *Dashboard
	features  *feature.Services
	from      session.Origin

	user    session.SignedIn // without a Grant until the session has been judged
	csrf    string
	account key.Account // the one that the page is about, or key.NoAccount
	section string      // the tab that the page is under
}

// handler writes a page, or returns the error to show in its place.
type handler func(*request) error

func (d *Dashboard) handle(h handler) http.HandlerFunc {
	return func(w http.ResponseWriter, req *http.Request) {
		r := &request{Request: req, w: w, ctx: req.Context(), dashboard: d, features: d.config.Features, account: key.Account{ID: key.NoAccount}}
		r.from.IP = key.ClientAddr(req.RemoteAddr, req.Header["X-Forwarded-For"], d.config.TrustedProxies)
		r.from.Traffic = r.ctx.Value(trafficKey{}).(cache.Traffic)
		// The body comes before the session. Judged first, a caller could hold
		// its body back and act long after its key was revoked.
		req.Body = http.MaxBytesReader(w, req.Body, maxFormBytes)
		var err error
		switch {
		case d.origins.Check(req) != nil:
			err = errForged
		case req.ParseForm() != nil:
			err = key.Invalid("", "the request is too large or not well-formed")
		default:
			err = h(r)
		}
		if err != nil {
			status, message := r.explain(err)
			r.renderStatus(status, "error", http.StatusText(status), message)
		}
	}
}

var errForged = &refusal.Error{Reason: refusal.Forbidden, Detail: "this form came from another site or an earlier session: go back, reload the page and try again"}

// explain is the one place where errors become statuses and sentences. The log
// gets the route's pattern and never the path, which may hold a key.
func (r *request) explain(err error) (status int, message string) {
	if invalid, ok := errors.AsType[*key.InvalidError](err); ok {
		return http.StatusBadRequest, sentence(invalid.Error())
	}
	if refused, ok := errors.AsType[*refusal.Error](err); ok {
		switch refused.Reason {
		case refusal.Forbidden, keys.SelfLockout, session.SignedOut:
			status = http.StatusForbidden
		case refusal.NotFound:
			status = http.StatusNotFound
		case refusal.RateLimited:
			status = http.StatusTooManyRequests
		default:
			status = http.StatusConflict
		}
		return status, sentence(refused.Detail)
	}
	if r.ctx.Err() == nil {
		r.dashboard.config.Log.Error("request failed", "route", r.Pattern, "error", err)
	}
	switch {
	case errors.Is(err, store.ErrUnknownOutcome):
		return http.StatusServiceUnavailable, "The change was not confirmed, and may or may not have been made. Check before you try again."
	case errors.Is(err, store.ErrUnavailable), errors.Is(err, cache.ErrClockSkew), errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
		return http.StatusServiceUnavailable, "The service cannot do this right now. Try again in a moment."
	}
	return http.StatusInternalServerError, "Something went wrong. The server's log has the cause."
}

func refused(err error, reason refusal.Reason) bool {
	refused, ok := errors.AsType[*refusal.Error](err)
	return ok && refused.Reason == reason
}

func (r *request) redirect(path string) error {
	http.Redirect(r.w, r.Request, path, http.StatusSeeOther)
	return nil
}

// thenGo redirects unless there is an error.
func (r *request) thenGo(err error, path string) error {
	if err != nil {
		return err
	}
	return r.redirect(path)
}

// enter puts the page under an account's tabs. A caller that may not read
// accounts has only its own, as its session names it.
func (r *request) enter(id key.AccountID) (err error) {
	account := key.Account{ID: id}
	switch {
	case id == key.NoAccount && r.user.IsMaster():
	case id == r.user.AccountID:
		account.Name = r.user.AccountName
	default:
		if account, err = r.features.Accounts.Details(r.ctx, r.user.Caller, id); err != nil {
			return err
		}
	}
	r.account = account
	return nil
}

// enterOwner is enter for the account of an object that has been read, which
// may outlast it.
func (r *request) enterOwner(id key.AccountID) error {
	if err := r.enter(id); !refused(err, refusal.NotFound) {
		return err
	}
	return nil
}

func (r *request) inAccount() bool { return r.account.ID != key.NoAccount }

// base is what the paths of the page's tabs start with.
func (r *request) base() string {
	if r.inAccount() {
		return "/accounts/" + url.PathEscape(string(r.account.ID))
	}
	return ""
}

// id is the one in the path. What is no id gives the zero id, which is not found.
func (r *request) id() key.ID {
	id, _ := key.ParseID(r.PathValue("id"))
	return id
}

func (r *request) param(name string) string { return strings.TrimSpace(r.URL.Query().Get(name)) }

func (r *request) paging() paging.Request {
	return paging.Request{Limit: pageSize, Cursor: r.param("cursor")}
}

// listing is a page of a list, with links that keep its filters.
type listing[T any] struct {
	Items       []T
	First, Next string
}

func listed[T any](r *request, page paging.Page[T]) listing[T] {
	l, query := listing[T]{Items: page.Items}, r.URL.Query()
	link := func() string { return (&url.URL{Path: r.URL.Path, RawQuery: query.Encode()}).String() }
	if query.Del("done"); query.Has("cursor") {
		query.Del("cursor")
		l.First = link()
	}
	if page.Next != "" {
		query.Set("cursor", page.Next)
		l.Next = link()
	}
	return l
}
