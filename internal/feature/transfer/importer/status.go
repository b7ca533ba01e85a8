package importer

import (
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
)

var (
	errNever = errors.New("could mean never or long ago; if it means never, pass it to --never")

	byStrictness = []key.Status{key.StatusDisabled, key.StatusExpired, key.StatusRevoked}
)

// restrict gives the key a status, unless another column gave a stricter one.
func (d *draft) restrict(s key.Status) {
	if slices.Index(byStrictness, s) > slices.Index(byStrictness, key.Status(d.Status)) {
		d.Status = client.Status(s)
	}
}

func (d *draft) setStatus(c cell) error {
	if c.field == fieldStatus {
		switch {
		case oneOf(c.text, "active", "enabled", "valid"):
		case oneOf(c.text, "disabled", "inactive", "suspended", "blocked", "paused"):
			d.restrict(key.StatusDisabled)
		case oneOf(c.text, "expired"):
			d.restrict(key.StatusExpired)
		case oneOf(c.text, "revoked", "deleted"):
			d.restrict(key.StatusRevoked)
		default:
			return errors.New("is none of active, disabled, expired, revoked")
		}
		return nil
	}
	set, err := parseBool(c.text)
	if err != nil && c.field != fieldEnabled {
		var at time.Time
		if at, err = d.r.parseTime(c.text); c.field == fieldRevoked {
			d.RevokedAt = key.Sooner(d.RevokedAt, at)
		}
		set = true
	}
	switch {
	case err != nil:
		return err
	case c.field == fieldRevoked && set:
		d.restrict(key.StatusRevoked)
	case c.field == fieldDisabled && set, c.field == fieldEnabled && !set:
		d.restrict(key.StatusDisabled)
	}
	return nil
}

func (d *draft) setExpiry(text string) error {
	switch {
	case oneOf(text, "never", "none", "infinity", d.r.o.Never):
		return nil
	case oneOf(text, "0", "-1"):
		return errNever
	}
	at, err := d.r.parseTime(text)
	d.expire(at)
	return err
}

// applyTTL turns a number of seconds into an expiry. Kong and Cassandra give
// what was left when the file was made, and others a lifetime.
func (d *draft) applyTTL() error {
	text, from := d.given[fieldTTL].text, d.r.ttlFrom
	if d.r.o.TTLFrom == "created" {
		from = d.CreatedAt
	}
	seconds, err := strconv.ParseUint(text, 10, 32)
	switch {
	case oneOf(text, "", d.r.o.Never):
		return nil
	case oneOf(text, "0", "-1"):
		return errNever
	case err != nil:
		return errors.New("is not a whole number of seconds")
	case d.r.o.TTLFrom == "":
		return errors.New("does not say when it starts; pass --ttl-from with the time at which the file was made, or --ttl-from created")
	case from.IsZero():
		return errors.New("counts from a creation time that the row does not have")
	}
	d.expire(from.Add(time.Duration(seconds) * time.Second))
	return nil
}

func (d *draft) expire(at time.Time) { d.ExpiresAt = key.Sooner(d.ExpiresAt, at) }
