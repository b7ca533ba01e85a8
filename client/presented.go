package client

import (
	"cmp"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/keyhold/keyhold/internal/core/key"
)

// maxOperation keeps one request from filling a batch.
const maxOperation = 8 << 10

// presentedKey returns the request's one key, if it has one that is worth a
// call. JSON would turn bytes that are not UTF-8 into a different key.
func presentedKey(r *http.Request, from *key.KeyHeaders, fromQuery bool) (string, bool) {
	var others []string
	if fromQuery {
		others = r.URL.Query()["api_key"]
	}
	text := from.Presented(func(name string) []string { return r.Header[name] }, others).Reveal()
	return text, text != "" && len(text) <= key.MaxSecretLen && utf8.ValidString(text)
}

func isPreflight(r *http.Request) bool {
	return r.Method == http.MethodOptions && r.Header.Get("Origin") != "" && r.Header.Get("Access-Control-Request-Method") != ""
}

// addressOf returns the address of whoever sent r, or "" if that cannot be read.
func addressOf(r *http.Request, trusted []netip.Prefix) string {
	addr := key.ClientAddr(r.RemoteAddr, r.Header["X-Forwarded-For"], trusted)
	if !addr.IsValid() {
		return ""
	}
	// The peer's own address is usually there already, which saves an allocation.
	var buffer [64]byte
	text := addr.AppendTo(buffer[:0])
	if peer := strings.TrimPrefix(r.RemoteAddr, "["); len(peer) >= len(text) && peer[:len(text)] == string(text) {
		return peer[:len(text)]
	}
	return string(text)
}

// operationOf returns the method and the path as the client wrote it, whatever
// earlier middleware has done to the URL. The query stays behind: it plays no
// part and may hold secrets. If the operation cannot be sent as it is, the
// result is empty, which only keys that allow every operation pass.
func operationOf(r *http.Request) string {
	path, _, _ := strings.Cut(r.RequestURI, "?")
	if !strings.HasPrefix(path, "/") {
		u := r.URL
		if sent, err := url.ParseRequestURI(r.RequestURI); err == nil {
			u = sent
		}
		// EscapedPath alone would give up on a RawPath with a stray byte, and turn its %2F into a slash.
		path = cmp.Or(u.RawPath, u.EscapedPath())
	}
	operation := r.Method + " " + path
	if len(operation) > maxOperation || !utf8.ValidString(operation) {
		return ""
	}
	return operation
}
