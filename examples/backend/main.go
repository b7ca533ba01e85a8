// Backend is a small API whose routes are protected by Keyhold: projects need
// the management permission, invoices billing, and a full key reaches both.
//
//	go run ./examples/backend -keyhold http://127.0.0.1:8080
package main

import (
	"encoding/json"
	"flag"
	"log"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/keyhold/keyhold/client"
)

const centsPerProject = 500

func main() {
	url := flag.String("keyhold", "http://127.0.0.1:8080", "Keyhold's private listener")
	listen := flag.String("listen", "127.0.0.1:3000", "the address to serve on")
	flag.Parse()

	keyhold, err := client.New(*url, client.Secret{})
	if err != nil {
		log.Fatal(err)
	}
	web := &http.Server{Addr: *listen, Handler: routes(keyhold), ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(web.ListenAndServe())
}

func routes(keyhold *client.Client) http.Handler {
	guard := client.Guard{Client: keyhold}
	management := guard.Require(client.PermissionManagement)
	billing := guard.Require(client.PermissionBilling)

	b := &backend{projects: map[string][]string{}}
	mux := http.NewServeMux()
	mux.Handle("GET /management/projects", management(http.HandlerFunc(b.listProjects)))
	mux.Handle("PUT /management/projects/{name}", management(http.HandlerFunc(b.addProject)))
	mux.Handle("GET /billing/invoice", billing(http.HandlerFunc(b.invoice)))
	return mux
}

type backend struct {
	mu       sync.Mutex
	projects map[string][]string // by account
}

// account comes from the verdict and never from the request, which is what
// keeps one customer out of another's data.
func account(r *http.Request) string { return client.VerdictFrom(r.Context()).AccountID }

func (b *backend) projectsOf(account string) []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return append([]string{}, b.projects[account]...)
}

func (b *backend) listProjects(w http.ResponseWriter, r *http.Request) {
	reply(w, b.projectsOf(account(r)))
}

func (b *backend) addProject(w http.ResponseWriter, r *http.Request) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if id, name := account(r), r.PathValue("name"); !slices.Contains(b.projects[id], name) {
		b.projects[id] = append(b.projects[id], name)
	}
	w.WriteHeader(http.StatusNoContent)
}

func (b *backend) invoice(w http.ResponseWriter, r *http.Request) {
	reply(w, struct {
		Cents int    `json:"cents"`
		Plan  string `json:"plan,omitempty"`
	}{centsPerProject * len(b.projectsOf(account(r))), client.VerdictFrom(r.Context()).Plan})
}

func reply(w http.ResponseWriter, body any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(body) // the caller has gone
}
