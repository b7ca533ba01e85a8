package api

import (
	"encoding/json"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

var (
	askedEnvironment = oneOf(key.Live, key.Test, key.AnyEnvironment)
	askedKind        = oneOf(key.SecretKind, key.Publishable, key.AnyKind)
)

// decodeQuestion reads a verification request. A null member is absent, as
// many JSON libraries write it; an empty permission or scope is an error.
func decodeQuestion(object []byte, decode func([]byte, fields) error) (verify.Question, error) {
	if len(object) == 0 {
		return verify.Question{}, errKeyRequired
	}
	var presented key.Field[key.Secret]
	r := key.Request{Cost: 1}
	err := decode(object, fields{
		"key":         settable(&presented, secret),
		"permission":  optional(&r.Permission, parsed(key.ParsePermission)),
		"scopes":      optional(&r.Scopes, scopes),
		"environment": optional(&r.Environment, parsed(askedEnvironment)),
		"kind":        optional(&r.Kind, parsed(askedKind)),
		"resource":    optional(&r.Resource, resource),
		"operation":   optional(&r.Operation, text),
		"ip":          optional(&r.IP, parsed(key.ParseAddr)),
		"cost":        optional(&r.Cost, whole(0, key.MaxCost)),
		"units":       optional(&r.Units, units),
		"reserve":     optional(&r.Reserve, parsed(parseReserve)),
	})
	if err == nil && !presented.Set {
		err = errKeyRequired
	}
	return verify.Question{Secret: presented.Value, Request: r}, err
}

// decodeQuestions reads a batch. One bad entry refuses all, before any is spent.
func decodeQuestions(body []byte) (_ []verify.Question, err error) {
	var requests key.Field[[]verify.Question]
	if len(body) > 0 {
		err = decodeBody(body, fields{"requests": settable(&requests, listOf(maxBatch, func(raw []byte) (verify.Question, error) {
			return decodeQuestion(raw, func(object []byte, f fields) error { return f.decode(object) })
		}))})
	}
	if err == nil && !requests.Set {
		err = key.Invalid("requests", "is required")
	}
	return requests.Value, err
}

func parseReserve(s string) (time.Duration, error) {
	d, err := key.ParseDuration(s)
	if err != nil || d == 0 || d > key.MaxReserve {
		return 0, key.Invalid("", `must be from "1s" to "24h"`)
	}
	return d, nil
}

// units reads an object whose names are the caller's own.
func units(raw []byte) (key.Units, error) {
	var names map[string]json.RawMessage
	if json.Unmarshal(raw, &names) != nil || len(names) > key.MaxBuckets {
		return nil, key.Invalid("", `must be an object of at most %d units, such as {"tokens": 5000}`, key.MaxBuckets)
	}
	given, f := key.Units{}, fields{}
	for name := range names {
		if _, err := key.ParseLabel(name); err != nil {
			return nil, key.Invalid("", "a unit's name %s", err)
		}
		f[name] = func(raw []byte) (err error) {
			given[name], err = whole(0, key.MaxCost)(raw)
			return err
		}
	}
	return given, f.decode(raw)
}
