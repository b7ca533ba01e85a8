package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/internal/core/key"
)

const maxBody = 1 << 20

// readBody appends the request's body to buf, and returns it without a
// byte-order mark or surrounding space.
func readBody(c *gin.Context, buf []byte) ([]byte, error) {
	buf, err := readExactBody(c, buf)
	return trimBody(buf), err
}

func trimBody(body []byte) []byte {
	return bytes.Trim(bytes.TrimPrefix(body, []byte("\uFEFF")), " \t\r\n")
}

func readExactBody(c *gin.Context, buf []byte) ([]byte, error) {
	return readLimited(c.Request.Body, c.Request.ContentLength, buf)
}

// readLimited appends a body to an empty buf. Its length is negative if it was not announced.
func readLimited(body io.Reader, length int64, buf []byte) ([]byte, error) {
	if length > maxBody {
		return nil, errTooLarge
	}
	for {
		buf = slices.Grow(buf, 512)
		n, err := body.Read(buf[len(buf):cap(buf)])
		switch buf = buf[:len(buf)+n]; {
		case len(buf) > maxBody:
			return nil, errTooLarge
		case err == io.EOF && int64(len(buf)) >= length:
			return buf, nil
		case err != nil:
			return nil, errCutShort
		}
	}
}

// fields maps the members that an object may have to what reads each one.
// Decoding into a struct would not do: it matches names in any letter case,
// lets a repeated member win silently, and quotes input in its errors.
type fields map[string]func(raw []byte) error

func decodeBody(body []byte, f fields) error {
	if !utf8.Valid(body) {
		return key.Invalid("", "the body is not UTF-8")
	}
	var syntax *json.SyntaxError
	if err := json.Unmarshal(body, new(json.RawMessage)); errors.As(err, &syntax) {
		return key.Invalid("", "the body is not valid JSON, or is nested too deeply, at byte %d", syntax.Offset)
	}
	if body[0] != '{' {
		return key.Invalid("", "the body must be a JSON object")
	}
	return f.decode(body)
}

// decode reads an object that is known to be valid JSON.
func (f fields) decode(object []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(object))
	if open, _ := decoder.Token(); open != json.Delim('{') {
		return key.Invalid("", "must be a JSON object")
	}
	var seen []string
	for decoder.More() {
		token, _ := decoder.Token()
		name, _ := token.(string)
		var raw json.RawMessage
		if err := decoder.Decode(&raw); err != nil {
			return err
		}
		read, known := f[name]
		switch {
		case !known:
			return key.Invalid(quotable(name), "is not a field of this request")
		case slices.Contains(seen, name):
			return key.Invalid(name, "is given more than once")
		}
		seen = append(seen, name)
		if err := read(raw); err != nil {
			return inField(name, err)
		}
	}
	return nil
}

// quotable returns a name from the request in a form that an error may repeat.
// A long one may be a key.
func quotable(name string) string {
	if len(name) > 24 || name == "" {
		return fmt.Sprintf("(a name of %d bytes)", len(name))
	}
	return name
}

// inField places an InvalidError under the named field.
func inField(name string, err error) error {
	var invalid *key.InvalidError
	if !errors.As(err, &invalid) || invalid.Field == name {
		return err
	}
	if invalid.Field != "" {
		name += "." + invalid.Field
	}
	return &key.InvalidError{Field: name, Reason: invalid.Reason}
}
