package rig

import (
	"crypto/rand"
	"encoding/base64"
	"hash/crc32"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

// KeyFormat matches a whole key of ours.
var KeyFormat = regexp.MustCompile(`^[a-z][a-z0-9]{0,11}_(sk|pk|mk|gk)_(live|test)_[123][0-9A-Za-z]{43}_[0-9A-Za-z]{6}$`)

// Checksum computes the last part of a key from all before its last
// underscore. It follows the documented format and shares no code with the service.
func Checksum(head string) string {
	const digits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	sum := crc32.ChecksumIEEE([]byte(head))
	var out [6]byte
	for i := len(out) - 1; i >= 0; i-- {
		out[i] = digits[sum%62]
		sum /= 62
	}
	return string(out[:])
}

// UnknownKey is a well-formed key that nobody issued.
func UnknownKey() string {
	head := "kh_sk_live_1" + (rand.Text() + rand.Text())[:43]
	return head + "_" + Checksum(head)
}

// Mistyped is key with a wrong checksum.
func Mistyped(key string) string {
	if head, ok := strings.CutSuffix(key, "0"); ok {
		return head + "1"
	}
	return key[:len(key)-1] + "0"
}

// Unique is a name or id that no other test uses.
func Unique() string { return "t-" + strings.ToLower(rand.Text()[:12]) }

// Account is an account's id.
type Account string

// Path is the account's route.
func (a Account) Path() string { return "/v1/accounts/" + string(a) }

// Keys is the route of the account's keys.
func (a Account) Keys() string { return a.Path() + "/keys" }

// Events is the route of the account's events.
func (a Account) Events() string { return a.Path() + "/events" }

// Usage is the route of the account's usage.
func (a Account) Usage() string { return a.Path() + "/usage" }

// Credits is the route of the account's balance.
func (a Account) Credits() string { return a.Path() + "/credits" }

// Key is a key as it was issued.
type Key struct {
	Response
	ID, Secret string
}

// Path is the key's route.
func (k Key) Path() string { return "/v1/keys/" + k.ID }

// NewAccount creates an account with a unique id.
func (c Client) NewAccount(settings ...JSON) Account {
	c.tb.Helper()
	return Account(c.Post("/v1/accounts", JSON{"id": Unique()}.Merge(settings...)).Want(http.StatusCreated).Str("id"))
}

// NewKey issues a key in an account.
func (c Client) NewKey(a Account, permission string, settings ...JSON) Key {
	c.tb.Helper()
	return c.issue(a.Keys(), JSON{"permission": permission}.Merge(settings...))
}

// NewMasterKey issues a master key.
func (c Client) NewMasterKey(settings ...JSON) Key {
	c.tb.Helper()
	return c.issue("/v1/master-keys", JSON{}.Merge(settings...))
}

// Rotate replaces a key and returns its successor.
func (c Client) Rotate(k Key, settings ...JSON) Key {
	c.tb.Helper()
	return c.issue(k.Path()+"/rotate", JSON{}.Merge(settings...))
}

// Metric reads one of the node's figures that has no labels.
func (c Client) Metric(name string) float64 {
	c.tb.Helper()
	return c.Series("keyhold_" + name)
}

// Series is Metric for a series' whole name, so also for those of the Go runtime.
func (c Client) Series(name string) float64 {
	c.tb.Helper()
	_, rest, _ := strings.Cut(string(c.Get("/metrics").Want(http.StatusOK).Body), "\n"+name+" ")
	text, _, _ := strings.Cut(rest, "\n")
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		c.tb.Fatalf("metric %s: %v", name, err)
	}
	return value
}

// EncryptionKey is a new random entry for --encryption-keys.
func EncryptionKey(version string) string {
	return version + ":" + base64.StdEncoding.EncodeToString([]byte((rand.Text() + rand.Text())[:32]))
}

func (c Client) issue(path string, body JSON) Key {
	c.tb.Helper()
	r := c.Post(path, body).Want(http.StatusCreated)
	return Key{r, r.Str("id"), r.Str("key")}
}

// Verify asks /v1/verify about a secret, with no credential.
func (c Client) Verify(secret string, demands ...JSON) Response {
	c.tb.Helper()
	return c.As("").Post("/v1/verify", JSON{"key": secret}.Merge(demands...))
}

// Verdict fails the test unless /v1/verify answers with this code.
func (c Client) Verdict(code, secret string, demands ...JSON) Response {
	c.tb.Helper()
	return c.Verify(secret, demands...).Want(http.StatusOK).Has(JSON{"code": code, "valid": code == "valid"})
}

// List follows a list's cursors to the end and returns every item.
func (c Client) List(path string) []JSON {
	c.tb.Helper()
	separator := "?"
	if strings.Contains(path, "?") {
		separator = "&"
	}
	var items []JSON
	seen := map[string]bool{}
	for next := path; ; {
		page := c.Get(next).Want(http.StatusOK)
		items = append(items, page.Objects("data")...)
		cursor := page.Str("next_cursor")
		if cursor == "" {
			return items
		}
		if seen[cursor] {
			c.tb.Fatalf("%s: the cursors go round in a circle", path)
		}
		seen[cursor] = true
		next = path + separator + "cursor=" + url.QueryEscape(cursor)
	}
}

// Column picks one string member from each item.
func Column(items []JSON, name string) []string {
	out := make([]string, len(items))
	for i, item := range items {
		out[i] = item.Str(name)
	}
	return out
}
