package idempotency

import (
	"regexp"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Key is a caller's own name for one call.
type Key string

// keyPattern allows the quotes that the IETF draft puts around a key.
var keyPattern = regexp.MustCompile(`^(?:"([ !#-~]{1,255})"|([ !#-~]{1,255}))$`)

// ParseKey checks an idempotency key.
func ParseKey(text string) (Key, error) {
	match := keyPattern.FindStringSubmatch(text)
	if match == nil {
		return "", key.Invalid("", "must be 1 to 255 printable ASCII characters other than a double quote, such as a random UUID")
	}
	return Key(match[1] + match[2]), nil
}
