package key

import (
	"encoding/base64"
	"net/textproto"
	"slices"
	"strings"
)

// KeyHeaders says where in a request's headers a key is looked for. The zero
// value is "Authorization: Bearer" and X-API-Key.
type KeyHeaders struct {
	bearer, basic bool
	bare          []string // canonical names of headers that hold just the key
	ways          string   // all of them, for a message
}

var defaultKeyHeaders, _ = ParseKeyHeaders([]string{"bearer", "X-API-Key"})

// ParseKeyHeaders reads a list of header names, "bearer" and "basic", in any
// letter case. An empty list gives the zero value.
func ParseKeyHeaders(names []string) (h KeyHeaders, err error) {
	var ways []string
	for _, name := range names {
		name = strings.TrimSpace(name)
		switch canonical := textproto.CanonicalMIMEHeaderKey(name); {
		case name == "" || !allBytes(name, func(c byte) bool { return isAlphanumeric(c) || c == '-' || c == '_' || c == '.' }):
			return KeyHeaders{}, Invalid("", "must be bearer, basic or a header's name, such as X-API-Key")
		case hasOtherUse(canonical):
			return KeyHeaders{}, Invalid("", "must not be a header that HTTP, a proxy or Keyhold has another use for")
		case canonical == "Bearer":
			h.bearer, ways = true, append(ways, "Authorization: Bearer KEY")
		case canonical == "Basic":
			h.basic, ways = true, append(ways, "the user or password of Authorization: Basic")
		case !slices.Contains(h.bare, canonical):
			h.bare, ways = append(h.bare, canonical), append(ways, name+": KEY")
		}
	}
	h.ways = strings.Join(ways, " or ")
	return h, nil
}

func hasOtherUse(name string) bool {
	switch name {
	case "Host", "Connection", "Content-Length", "Content-Type", "Cookie", "Expect", "Trailer", "Transfer-Encoding", "Upgrade", "User-Agent":
		return true
	}
	return strings.HasPrefix(name, "X-Forwarded-") || strings.HasPrefix(name, "X-Keyhold-")
}

func (h *KeyHeaders) orDefault() *KeyHeaders {
	if h.ways == "" {
		return &defaultKeyHeaders
	}
	return h
}

// Ways tells a customer how to send a key: "Authorization: Bearer KEY or X-API-Key: KEY".
func (h *KeyHeaders) Ways() string { return h.orDefault().ways }

// Challenge is the WWW-Authenticate header of a 401. Some clients send Basic
// credentials only once they are asked for them.
func (h *KeyHeaders) Challenge() string {
	switch {
	case h.basic && h.bearer:
		return `Basic realm="keyhold", Bearer realm="keyhold"`
	case h.basic:
		return `Basic realm="keyhold"`
	}
	return `Bearer realm="keyhold"`
}

// Presented returns the one key in a request's headers and in other values that
// hold a bare key. If there is none, or several that differ, the result is empty
// and so malformed. header gives the values under a canonical name.
func (h *KeyHeaders) Presented(header func(name string) []string, others []string) Secret {
	h = h.orDefault()
	var found string
	var differ bool
	consider := func(text string) {
		if text = strings.TrimSpace(text); text != "" {
			found, differ = text, differ || found != "" && found != text
		}
	}
	if h.bearer || h.basic {
		// Any other scheme is for somebody else.
		for _, value := range header("Authorization") {
			if token, ok := cutScheme(value, "bearer"); ok && h.bearer {
				consider(token)
			} else if pair, ok := cutScheme(value, "basic"); ok && h.basic {
				first, second := basicKeys(pair)
				consider(first)
				consider(second)
			}
		}
	}
	for _, name := range h.bare {
		for _, value := range header(name) {
			if name != "Authorization" || !strings.ContainsAny(value, " \t") {
				consider(value)
			}
		}
	}
	for _, value := range others {
		consider(value)
	}
	if differ {
		return ""
	}
	return Secret(found)
}

func cutScheme(value, scheme string) (rest string, ok bool) {
	n := len(scheme)
	if len(value) > n && (value[n] == ' ' || value[n] == '\t') && strings.EqualFold(value[:n], scheme) {
		return value[n:], true
	}
	return "", false
}

// basicKeys returns the halves of Basic credentials that are keys. The other
// half is often a filler, as in "api:KEY" and "KEY:x". An imported key has no
// shape to know it by, so it is taken to be the longer half.
func basicKeys(encoded string) (first, second string) {
	pair, err := base64.StdEncoding.DecodeString(strings.TrimSpace(encoded))
	if err != nil {
		return "", ""
	}
	user, password, _ := strings.Cut(string(pair), ":")
	_, userIsKey := Secret(user).Parse()
	_, passwordIsKey := Secret(password).Parse()
	switch {
	case userIsKey && passwordIsKey:
		return user, password
	case userIsKey || !passwordIsKey && len(user) > len(password):
		return user, ""
	}
	return password, ""
}
