package importer

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
)

var (
	byStrictness = []key.Status{key.StatusDisabled, key.StatusExpired, key.StatusRevoked}

	statusWords = func() map[string]key.Status {
		all := map[string]key.Status{}
		for status, words := range map[key.Status]string{
			key.StatusActive:   "active enabled valid approved activated aktiv actif activo ativo",
			key.StatusDisabled: "disabled inactive suspended blocked paused deactivated locked banned frozen archived invalid inaktiv gesperrt deaktiviert inactif inactivo inativo",
			key.StatusExpired:  "expired lapsed abgelaufen expiré expirado caducado",
			key.StatusRevoked:  "revoked deleted cancelled canceled removed rejected terminated destroyed compromised leaked retired widerrufen gelöscht révoqué revocado revogado",
		} {
			for word := range strings.FieldsSeq(words) {
				all[word] = status
			}
		}
		return all
	}()

	// quotable is too short and too plain to be a key.
	quotable = regexp.MustCompile(`^(-?\d{1,3}|(\p{Lu}?\p{Ll}{1,12}|\p{Lu}{1,12})([ _-](\p{Lu}?\p{Ll}{1,10}|\p{Lu}{1,10}))?)$`)
)

// Status is the status that a record's key has at a time.
func Status(r client.ImportRecord, now time.Time) client.Status {
	if r.Status != client.StatusRevoked && !r.ExpiresAt.IsZero() && !r.ExpiresAt.After(now) {
		return client.StatusExpired
	}
	return cmp.Or(r.Status, client.StatusActive)
}

// foldWord keeps a number's sign.
func foldWord(word string) string { return strings.ToLower(strings.TrimSpace(word)) }

func (r *Reader) statusOf(word string) (key.Status, bool) {
	word = foldWord(word)
	status := cmp.Or(r.statuses[word], statusWords[word])
	return status, status != ""
}

// statusIn is statusOf for a cell of any column. The words of --status are those
// of the status columns. Elsewhere a code means something else, and a word counts
// only to stop a key or under a name that suggests a status.
func (r *Reader) statusIn(c cell) (key.Status, bool) {
	word := foldWord(c.text)
	if own := r.statuses[word]; own != "" && c.field != fieldStatus {
		if _, err := parseBool(word); err == nil || statusCode.MatchString(word) || epochPattern.MatchString(word) || own == key.StatusActive && c.hint.field != fieldStatus {
			return statusWords[word], statusWords[word] != ""
		}
	}
	return r.statusOf(word)
}

// restrict gives the key a status, unless another column gave a stricter one.
func (d *draft) restrict(s key.Status) {
	if slices.Index(byStrictness, s) > slices.Index(byStrictness, key.Status(d.Status)) {
		d.Status = client.Status(s)
	}
}

func unknownWord(word string) error {
	const cause = "is none of active, disabled, expired, revoked; say what it means with --status "
	if !quotable.MatchString(word) {
		return errors.New(cause + "WORD=STATUS")
	}
	word = foldWord(word)
	return mend(fmt.Errorf("has %q, which %s%[1]q=STATUS", word, cause), func(o *Options) {
		pair := word + "=disabled"
		if statusCode.MatchString(word) {
			o.try("status", pair, word+"=<STATUS>")
		}
		o.Status = with(o.Status, pair)
	})
}

func (d *draft) setStatus(c cell) error {
	set, err := parseBool(c.text)
	if status, ok := d.r.statusOf(c.text); ok && (c.field == fieldStatus || err != nil) {
		if c.field != fieldStatus && d.hasStatus && status == key.StatusActive && statusWords[foldWord(c.text)] != status {
			return mend(fmt.Errorf("%w; if --status speaks of this column too, pass --map status=%s", err, c.flagName()), c.mapTo(fieldStatus))
		}
		d.restrict(status)
		return nil
	}
	switch {
	case c.field == fieldStatus, err != nil && (c.field == fieldEnabled || quotable.MatchString(c.text) && !oneOf(c.text, "never", "none", "infinity")):
		return unknownWord(c.text)
	case err == nil:
	case isUnset(c.text) || isEpoch(c.text) || farOff.MatchString(c.text) || oneOf(c.text, "never", "none", "infinity"):
		return nil
	default:
		at, err := d.r.parseTime(c.text)
		if err != nil {
			return err
		}
		if set = true; c.field == fieldRevoked {
			d.RevokedAt = key.Sooner(d.RevokedAt, at)
		}
	}
	switch {
	case c.field == fieldRevoked && set:
		d.restrict(key.StatusRevoked)
	case c.field == fieldDisabled && set, c.field == fieldEnabled && !set:
		d.restrict(key.StatusDisabled)
	}
	return nil
}

// checkRevocation keeps a dummy date that is not known as one from revoking a key for good.
func (d *draft) checkRevocation() error {
	if !d.RevokedAt.IsZero() && d.RevokedAt.Before(d.CreatedAt.AddDate(0, 0, -1)) && d.RevokedAt.YearDay() == 1 {
		return errors.New("ends the key on a New Year's Day before it began; empty the cell if that stands for not set, or write true")
	}
	return nil
}

func (r *Reader) isNever(text string) bool {
	return oneOf(text, "never", "none", "infinity", r.o.Never) || oneOf(text, strings.Split(r.o.Never, ",")...)
}

func neverOrLongAgo(value string) error {
	return mend(fmt.Errorf("could mean never or long ago; if it means never, pass --never %s", value), func(o *Options) {
		o.Never = strings.Trim(strings.Join(with(strings.Split(o.Never, ","), value), ","), ",")
	})
}

func (d *draft) setExpiry(c cell) error {
	if expired, err := parseBool(c.text); err == nil && strings.HasSuffix(c.folded, "expired") {
		if expired {
			d.restrict(key.StatusExpired)
		}
		return nil
	}
	switch {
	case d.r.isNever(c.text), isUnset(c.text):
		return nil
	case oneOf(c.text, "0", "-1"):
		return neverOrLongAgo(c.text)
	case oneOf(c.text, "expired", "-infinity"):
		d.restrict(key.StatusExpired)
		return nil
	}
	// The first moment of 1970 is how a 0 prints, and is also written to end a key.
	if at, ok := roughTime(c.text); ok && at.Unix() == 0 {
		if d.r.isNever("0") {
			return nil
		}
		return neverOrLongAgo("0")
	}
	at, err := d.r.parseTime(c.text)
	d.expire(at)
	return err
}

// applyTTL turns a number of seconds into an expiry. Kong and Cassandra give
// what was left when the file was made, DynamoDB a time, and others a lifetime.
func (d *draft) applyTTL() error {
	const (
		year     = 365 * 86400
		year2001 = 1e9
	)
	text, from := d.given[fieldTTL].text, d.r.ttlFrom
	if d.r.o.TTLFrom == "created" {
		from = d.CreatedAt
	}
	seconds, err := strconv.ParseUint(text, 10, 63)
	wholeYears := seconds < 1<<32 && (seconds%year == 0 || seconds%(year+86400/4) == 0 || seconds == 1<<31-1)
	switch {
	case text == "" || d.r.isNever(text):
		return nil
	case oneOf(text, "0", "-1"):
		return neverOrLongAgo(text)
	case err != nil && isTime(text), err == nil && seconds >= year2001 && !wholeYears:
		d.r.notef("column %s holds times, and is read as the expiry", d.given[fieldTTL].label)
		return d.setExpiry(d.given[fieldTTL])
	case err != nil:
		return errors.New("is not a whole number of seconds")
	case d.r.o.TTLFrom == "":
		return mend(errors.New("does not say when it starts; pass --ttl-from with the time at which the file was made, or --ttl-from created"),
			func(o *Options) { o.TTLFrom = o.try("ttl-from", "2000-01-01T00:00:00Z", "<TIME>") })
	case from.IsZero():
		return errors.New("counts from a creation time that the row does not have")
	}
	d.expire(from.Add(time.Duration(seconds) * time.Second))
	return nil
}

func (d *draft) expire(at time.Time) { d.ExpiresAt = key.Sooner(d.ExpiresAt, at) }
