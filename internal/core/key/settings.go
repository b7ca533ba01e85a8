package key

import (
	"cmp"
	"errors"
	"net/netip"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Limits on a key's settings. MaxSettingsBytes keeps the largest change (two
// copies, and an event with the old and new values) under the 50 KiB at which
// Cassandra refuses a batch.
const (
	MaxSettingsBytes = 8 << 10
	MaxListLen       = 100
	maxNameLen       = 63
	maxTextLen       = 255
)

// Settings are the parts of a key that can be chosen and changed. Every zero
// value means "not set".
type Settings struct {
	Permission  Permission     `json:"permission"`
	Name        string         `json:"name,omitzero"`
	DisplayName string         `json:"display_name,omitzero"`
	Scopes      []string       `json:"scopes,omitempty"`
	Roles       []string       `json:"roles,omitempty"`
	Resource    Resource       `json:"resource,omitzero"`
	Operations  []Operation    `json:"operations,omitempty"` // none allows every operation
	AllowedIPs  []netip.Prefix `json:"allowed_ips,omitempty"`
	ExpiresAt   time.Time      `json:"expires_at,omitzero"`
	RateLimit   RateLimit      `json:"ratelimit,omitzero"`
	Limits      []NamedLimit   `json:"limits,omitempty"`
	Metadata    Metadata       `json:"metadata,omitzero"`
	CreatedBy   string         `json:"created_by,omitzero"`
	ExternalRef string         `json:"external_ref,omitzero"`
}

// validate checks what the types of the fields do not already guarantee.
func (s *Settings) validate() error {
	if s.Permission == "" {
		return Invalid("permission", "is required: one of full, management, billing, none")
	}
	if len(s.Name) > maxNameLen || !allBytes(s.Name, isURLSafe) {
		return Invalid("name", "must be at most %d letters, digits or any of - . _ ~ (display_name takes any text)", maxNameLen)
	}
	err := cmp.Or(
		CheckText("display_name", s.DisplayName),
		CheckText("created_by", s.CreatedBy),
		CheckText("external_ref", s.ExternalRef),
		CheckLen("scopes", len(s.Scopes)),
		CheckLen("operations", len(s.Operations)),
		CheckLen("allowed_ips", len(s.AllowedIPs)),
		checkRoles(s.Roles),
		checkLimits(s.Limits),
	)
	if err != nil {
		return err
	}
	size := len(Encode(s))
	if size > MaxSettingsBytes {
		return Invalid("", "a key's settings are limited to 8 KiB in all; these take %d bytes", size)
	}
	for field, value := range Members(s) {
		err = errors.Join(err, RefuseSecret(field, string(value)))
	}
	return err
}

func checkRoles(roles []string) (err error) {
	if len(roles) > MaxKeyRoles {
		return Invalid("roles", "is limited to %d entries", MaxKeyRoles)
	}
	for _, id := range roles {
		err = cmp.Or(err, checkLabel("roles", id))
	}
	return err
}

func isURLSafe(c byte) bool { return isAlphanumeric(c) || strings.IndexByte("-._~", c) >= 0 }

func CheckText(field, s string) error {
	if utf8.RuneCountInString(s) > maxTextLen || !utf8.ValidString(s) || strings.ContainsFunc(s, unicode.IsControl) {
		return Invalid(field, "must be at most %d characters, none of them a control character", maxTextLen)
	}
	return RefuseSecret(field, s)
}

func CheckLen(field string, n int) error {
	if n > MaxListLen {
		return Invalid(field, "is limited to %d entries", MaxListLen)
	}
	return nil
}
