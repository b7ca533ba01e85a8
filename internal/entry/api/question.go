package api

import (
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
