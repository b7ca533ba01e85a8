package key

// ResourceType is the kind of thing that a key can be bound to.
type ResourceType string

// The types of resource.
const (
	RESTAPI     ResourceType = "rest-api"
	LLMProvider ResourceType = "llm-provider"
)

// Resource is one of the operator's APIs or providers. The zero Resource is none.
type Resource struct {
	Type ResourceType `json:"type"`
	ID   string       `json:"id"`
}

// ParseResource checks a resource's type and id.
func ParseResource(typ, id string) (Resource, error) {
	t, err := OneOf(typ, RESTAPI, LLMProvider)
	if err != nil {
		return Resource{}, Invalid("type", "%v", err)
	}
	if err := CheckPlainID(id); err != nil {
		return Resource{}, err
	}
	return Resource{Type: t, ID: id}, nil
}

// IsZero reports whether r is no resource.
func (r Resource) IsZero() bool { return r == Resource{} }

// String returns "type:id", or "" for no resource.
func (r Resource) String() string {
	if r.IsZero() {
		return ""
	}
	return string(r.Type) + ":" + r.ID
}
