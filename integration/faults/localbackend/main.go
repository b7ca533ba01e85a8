// Localbackend is a process that verifies locally, for tests that freeze it. It
// takes Keyhold's URL and prints its own. POST / judges the key in the body for
// the scope in the query, and GET / counts its checks.
package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"

	"github.com/keyhold/keyhold/client"
)

func main() {
	c, err := client.New(os.Args[1], client.Secret{})
	if err != nil {
		log.Fatal(err)
	}
	local := c.NewLocal()
	http.HandleFunc("GET /", func(w http.ResponseWriter, _ *http.Request) { _ = json.NewEncoder(w).Encode(local.Stats()) })
	http.HandleFunc("POST /", func(w http.ResponseWriter, r *http.Request) {
		key, _ := io.ReadAll(r.Body)
		verdict, err := local.Verify(r.Context(), client.NewSecret(string(key)), client.VerifyRequest{Scopes: r.URL.Query()["scope"]})
		if err != nil {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		_ = json.NewEncoder(w).Encode(verdict)
	})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("http://%s\n", listener.Addr())
	go func() { log.Fatal(http.Serve(listener, nil)) }() //nolint:gosec // Only a test calls it.
	_, _ = io.Copy(io.Discard, os.Stdin)                 // it ends with its parent
}
