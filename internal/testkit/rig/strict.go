package rig

import "github.com/getkin/kin-openapi/openapi3"

// tighten forbids what the file leaves room for in later versions: a field or
// a value that it does not list. This version must document all that it sends.
func tighten(ref *openapi3.SchemaRef) {
	if ref == nil {
		return
	}
	s := ref.Value
	if values, ok := s.Extensions["x-extensible-enum"].([]any); ok {
		s.Enum = values
	}
	if extra := &s.AdditionalProperties; s.Type.Is("object") && len(s.Properties) > 0 && extra.Has == nil && extra.Schema == nil {
		extra.Has = new(false)
	}
	tighten(s.Items)
	tighten(s.AdditionalProperties.Schema)
	for _, property := range s.Properties {
		tighten(property)
	}
}
