package dashboard

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"net/http"
	"strings"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/feature/session"
)

// cookie is the session's cookie without its value.
func (r *request) cookie() *http.Cookie {
	c := &http.Cookie{Name: "keyhold_session", Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode}
	if r.TLS != nil || strings.HasPrefix(r.dashboard.config.PublicURL, "https:") {
		// The prefix keeps a sibling host from planting a session of its own.
		c.Name, c.Secure = "__Host-"+c.Name, true
	}
	return c
}

func (r *request) token() key.Secret {
	c, err := r.Cookie(r.cookie().Name)
	if err != nil {
		return ""
	}
	return key.Secret(c.Value)
}

// csrfToken is known only to pages of the session, and tells nothing of its token.
func csrfToken(session key.Secret) string {
	sum := sha256.Sum256([]byte("csrf " + session.Reveal()))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

func (r *request) forged() bool {
	return r.Method == http.MethodPost && subtle.ConstantTimeCompare([]byte(r.PostForm.Get("csrf")), []byte(csrfToken(r.token()))) != 1
}

func (r *request) resume() (err error) {
	if r.user, err = r.features.Sessions.Resume(r.ctx, r.token(), r.from); err == nil {
		r.csrf = csrfToken(r.token())
		err = r.enter(r.user.AccountID)
	}
	return err
}

// signedIn lets a handler run only in a session, and within the account in its path.
func signedIn(h handler) handler {
	return func(r *request) error {
		err := r.resume()
		switch id := key.AccountID(r.PathValue("account")); {
		case refused(err, session.SignedOut):
			return r.redirect("/")
		case err != nil:
		case r.forged():
			err = errForged
		case id != "":
			err = r.enter(id)
		}
		if err != nil {
			return err
		}
		return h(r)
	}
}

func home(r *request) error {
	var notice string
	switch err := r.resume(); {
	case err == nil && r.user.IsMaster():
		return r.redirect("/accounts")
	case err == nil:
		return openAccount(r)
	case !refused(err, session.SignedOut):
		return err
	case r.token() != "":
		notice = "Your session has ended. Sign in again, or open a new link from the service that sent you here."
	case r.URL.Query().Has("entered"):
		notice = "Your browser did not keep the session's cookie. Allow cookies, and use HTTPS if this service has it."
	}
	return r.render("sign-in", "Sign in", entrance{Notice: notice})
}

// entrance is the state of the sign-in and portal pages.
type entrance struct{ Notice, Error string }

func signIn(r *request) error {
	secret := key.Secret(strings.TrimSpace(r.PostForm.Get("key")))
	verdict, err := r.dashboard.config.Verifier.Authenticate(r.ctx, secret, r.from.IP, r.from.Traffic)
	if err == nil && verdict.Code != key.Valid {
		err = &refusal.Error{Reason: refusal.Forbidden, Detail: refusedKey(verdict.Code)}
	}
	var token session.Token
	if err == nil {
		token, err = r.features.Sessions.SignIn(r.ctx, authority.Caller{Grant: verdict.Grant, IP: r.from.IP})
	}
	return r.begin(token, err, "sign-in")
}

func refusedKey(code key.Code) string {
	switch code {
	case key.Malformed:
		return "that is not a whole key: copy it again"
	case key.NotFound:
		return "that key is not known here"
	case key.Suspended:
		return "that key's account is suspended"
	case key.IPNotAllowed:
		return "that key may not be used from this address"
	default:
		return "that key is " + code.String()
	}
}

// portal only offers a button, so that a mail scanner uses nothing up.
func portal(r *request) error { return r.render("portal", "Sign in", entrance{}) }

func openPortal(r *request) error {
	link := strings.TrimSpace(r.PostForm.Get("link"))
	token, err := r.features.Sessions.OpenPortalLink(r.ctx, key.Secret(link[strings.LastIndex(link, "#")+1:]), r.from)
	return r.begin(token, err, "portal")
}

// begin puts a new session in place of the browser's last, or shows err on the page it came from.
func (r *request) begin(token session.Token, err error, page string) error {
	if err == nil {
		err = r.features.Sessions.SignOut(r.ctx, r.token(), r.from)
	}
	if err != nil {
		status, message := r.explain(err)
		r.renderStatus(status, page, "Sign in", entrance{Error: message})
		return nil
	}
	c := r.cookie()
	c.Value, c.MaxAge = token.Secret.Reveal(), int(session.Life.Seconds())
	http.SetCookie(r.w, c)
	return r.redirect("/?entered")
}

func signOut(r *request) error {
	if r.token() != "" && r.forged() {
		return errForged
	}
	if err := r.features.Sessions.SignOut(r.ctx, r.token(), r.from); err != nil {
		return err
	}
	c := r.cookie()
	c.MaxAge = -1
	http.SetCookie(r.w, c)
	return r.redirect("/")
}
