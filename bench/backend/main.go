// Backend is a server that does nothing but check each request's key: through
// the middleware, locally, with a call of its own, or not at all.
package main

import (
	"flag"
	"io"
	"log"
	"log/slog"
	"net"
	"net/http"
	"strings"

	"github.com/keyhold/keyhold/client"
)

func main() {
	url := flag.String("keyhold", "", "the server that judges keys")
	single := flag.Bool("single", false, "make one call for each request")
	local := flag.Bool("local", false, "verify locally")
	open := flag.Bool("open", false, "check nothing")
	flag.Parse()

	// With the default of two idle connections, single calls would spend their time connecting.
	pool := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 256}}
	keyhold, err := client.New(*url, client.Secret{}, client.WithHTTPClient(pool))
	if err != nil {
		log.Fatal(err)
	}
	require := client.Guard{Client: keyhold}.Require("")
	switch {
	case *single:
		require = oneCall(keyhold)
	case *local:
		require = client.Guard{Client: keyhold, Local: keyhold.NewLocal()}.Require("")
	case *open:
		require = func(next http.Handler) http.Handler { return next }
	}

	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	slog.New(slog.NewTextHandler(log.Writer(), nil)).Info("listening", "url", "http://"+l.Addr().String())
	log.Fatal(http.Serve(l, require(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"valid":true}`)
	}))))
}

func oneCall(keyhold *client.Client) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			key := client.NewSecret(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "))
			ip, _, _ := net.SplitHostPort(r.RemoteAddr)
			verdict, err := keyhold.Verify(r.Context(), key, client.VerifyRequest{Operation: r.Method + " " + r.RequestURI, IP: ip})
			if err != nil || !verdict.Valid {
				http.Error(w, "refused", http.StatusForbidden)
				return
			}
			next.ServeHTTP(w, r)
		})
	}
}
