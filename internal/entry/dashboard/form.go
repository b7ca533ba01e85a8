package dashboard

import (
	"cmp"
	"crypto/rand"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/feature/accounts"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/plans"
	"github.com/keyhold/keyhold/internal/feature/session"
)

// form is a page that asks something and then acts. One without fields is a confirmation.
type form struct {
	Title, Intro   string
	Key            *keyRow     // shown above the fields
	Dependents     *dependents // of that key
	Fields         []*field
	Submit, Cancel string
	Danger         bool
	Asides         []tab // related actions, offered below the form

	// Once is for forms whose answer is a secret. They cannot redirect, so a
	// reload sends them again.
	Once bool

	Nonce, Error string
}

// field is named as in the API, so that an error finds its way to it.
type field struct {
	Name, Label, Hint string
	Type              string // "" is text; or textarea, password, checkbox, select, radio
	Options           []option
	More              bool // folded away until it is wanted

	// Was is the Value that the form first showed. Only what differs from it is
	// changed, so that an old form does not undo what others did meanwhile.
	Value, Was, Error string
}

type option struct{ Value, Label, Hint string }

// ask shows a form, or hands what was sent to act. If that fails it shows the
// form again, with what was typed.
func (r *request) ask(f *form, act func() error) error {
	sent, status := r.Method == http.MethodPost, http.StatusOK
	for _, field := range f.Fields {
		if field.Was = field.Value; sent {
			field.Value, field.Was = strings.TrimSpace(r.sent(field.Name)), r.sent("was-"+field.Name)
		}
	}
	if sent {
		var err error
		if f.Once {
			err = r.features.Sessions.Once(r.ctx, r.user.Caller, key.Secret(r.PostForm.Get("nonce")))
		}
		if err == nil {
			err = act()
		}
		if err == nil || refused(err, session.AlreadySent) {
			return err
		}
		status, f.Error = r.explain(err)
		f.blame(err)
	}
	f.Nonce = rand.Text()
	r.renderStatus(status, "form", f.Title, f)
	return nil
}

// sent undoes a browser's sending of each line break as CRLF.
func (r *request) sent(name string) string {
	return strings.ReplaceAll(r.PostForm.Get(name), "\r\n", "\n")
}

var fieldAtFault = map[refusal.Reason]string{keys.NameTaken: "name", accounts.AccountExists: "id", gateway.GatewayExists: "id", plans.PlanExists: "id", plans.RoleExists: "id"}

// blame moves the form's error beside the field that caused it, if one did.
func (f *form) blame(err error) {
	name, message := "", f.Error
	if invalid, ok := errors.AsType[*key.InvalidError](err); ok {
		name, message = invalid.Field, sentence(invalid.Reason)
	} else if refusal, ok := errors.AsType[*refusal.Error](err); ok {
		name = cmp.Or(refusal.Field, fieldAtFault[refusal.Reason])
	}
	name, _, _ = strings.Cut(name, ".")
	if field := f.field(name); field != nil {
		field.Error, f.Error = message, ""
	}
}

func (f *form) field(name string) *field {
	if i := slices.IndexFunc(f.Fields, func(field *field) bool { return field.Name == name }); i >= 0 {
		return f.Fields[i]
	}
	return nil
}

func (f *form) value(name string) string { return cmp.Or(f.field(name), &field{}).Value }

// Folded lists the fields that are behind "More settings".
func (f *form) Folded() []*field {
	return slices.DeleteFunc(slices.Clone(f.Fields), func(field *field) bool { return !field.More })
}

// Unfolded reports whether one of those has been touched or is at fault.
func (f *form) Unfolded() bool {
	return slices.ContainsFunc(f.Folded(), func(field *field) bool { return field.Error != "" || field.Value != field.Was })
}

// parse reads a field into target, unless it is empty.
func parse[T any](f *form, name string, target *T, read func(string) (T, error)) (err error) {
	if text := f.value(name); text != "" {
		*target, err = read(text)
	}
	if invalid, ok := errors.AsType[*key.InvalidError](err); ok {
		return &key.InvalidError{Field: name, Reason: invalid.Reason}
	}
	return err
}

// changed is parse for a patch, which it leaves alone if the field is as it was.
func changed[T any](f *form, name string, target *key.Field[T], read func(string) (T, error)) error {
	if field := f.field(name); field == nil || field.Value == strings.TrimSpace(field.Was) {
		return nil
	}
	target.Set = true
	return parse(f, name, &target.Value, read)
}

func text(s string) (string, error) { return s, nil }

func oneOf[T ~string](allowed ...T) func(string) (T, error) {
	return func(s string) (T, error) { return key.OneOf(s, allowed...) }
}

// listOf reads entries that commas or spaces separate.
func listOf[T any](read func(string) (T, error)) func(string) ([]T, error) {
	return func(s string) (list []T, err error) {
		for entry := range strings.FieldsSeq(strings.ReplaceAll(s, ",", " ")) {
			item, err := read(entry)
			if err != nil {
				return nil, err
			}
			list = append(list, item)
		}
		return list, nil
	}
}

func parseMetadata(s string) (key.Metadata, error) { return key.ParseMetadata([]byte(s)) }
