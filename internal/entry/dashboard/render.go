package dashboard

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/session"
)

//go:embed templates assets
var files embed.FS

// templates are parsed on first use, which the command line never makes.
var templates = sync.OnceValue(func() map[string]*template.Template {
	shared := template.Must(template.New("").Funcs(functions).ParseFS(files, "templates/layout.html", "templates/parts.html"))
	names, _ := fs.Glob(files, "templates/*.html") // the pattern is well-formed
	pages := map[string]*template.Template{}
	for _, name := range names {
		pages[strings.TrimSuffix(path.Base(name), ".html")] = template.Must(template.Must(shared.Clone()).ParseFS(files, name))
	}
	return pages
})

// assetVersion is in each asset's address, so that browsers may keep assets for good.
var assetVersion = sync.OnceValue(func() string {
	sum := sha256.New()
	names, _ := fs.Glob(files, "assets/*")
	for _, name := range names {
		content, _ := files.ReadFile(name) // embedded files cannot fail to be read
		sum.Write(content)
	}
	return hex.EncodeToString(sum.Sum(nil)[:6])
})

func serveAsset(w http.ResponseWriter, r *http.Request) {
	if r.URL.RawQuery == assetVersion() {
		w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	http.ServeFileFS(w, r, files, "assets/"+path.Base(r.PathValue("name")))
}

// page is what every template is given.
type page struct {
	Title, Done, CSRF, Base string
	User                    *session.SignedIn // nil before sign-in
	Account                 *key.Account      // nil on the deployment's own pages
	Tabs                    []tab
	Data                    any
}

type tab struct {
	Label, Path string
	Current     bool
}

// outcomes are the notes that ?done= can choose, so that a link can put no words of its own on a page.
var outcomes = map[string]string{
	"saved": "Your changes are saved.", "revoked": "The key is revoked. No server accepts it any more.",
	"disabled": "The key is disabled.", "enabled": "The key is enabled.", "deleted": "Deleted.",
}

func (r *request) tabs() (tabs []tab) {
	add := func(offered bool, label, section string) {
		if offered {
			tabs = append(tabs, tab{label, r.base() + "/" + section, section == r.section})
		}
	}
	own, manages := !r.inAccount(), r.user.May(key.Management)
	add(own, "Accounts", "accounts")
	add(own, "Plans", "plans")
	add(own, "Master keys", "master-keys")
	add(own, "Gateways", "gateways")
	add(!own && manages, "Keys", "keys")
	add(!own && r.user.May(key.Billing), "Usage", "usage")
	add(manages, "Audit trail", "events")
	add(manages, "Webhooks", "webhooks")
	add(!own && manages, "Settings", "settings")
	return tabs
}

func (r *request) render(name, title string, data any) error {
	r.renderStatus(http.StatusOK, name, title, data)
	return nil
}

func (r *request) renderStatus(status int, name, title string, data any) {
	p := page{Title: title, Done: outcomes[r.param("done")], CSRF: r.csrf, Base: r.base(), Data: data}
	if r.user.Grant != nil {
		p.User, p.Tabs = &r.user, r.tabs()
	}
	if r.inAccount() {
		p.Account = &r.account
	}
	var body bytes.Buffer
	if err := templates()[name].ExecuteTemplate(&body, "layout", p); err != nil {
		status, message := r.explain(err)
		http.Error(r.w, message, status)
		return
	}
	r.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	r.w.WriteHeader(status)
	_, _ = body.WriteTo(r.w) // the browser has gone
}

func accountName(a key.Account) string { return cmp.Or(a.Name, string(a.ID)) }
