package importer

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/keyhold/keyhold/internal/core/key"
)

var (
	ofTheKey = regexp.MustCompile(`key|token|credential|lifecycle`)
	// remark is a note that starts with the key's end, or a list that has it as an item.
	remark = regexp.MustCompile(`(?i)(^\W*(key )?(was |is )?|[,;|] ?)(revoked|deleted|disabled|deactivated|suspended|compromised|leaked|do not use)($|[,;|:.!]| (on|in|at|by|after|since|for|because|due|per|-|\(|\d))`)

	ticked    = regexp.MustCompile(`(?i)^(x|yes|true|y|ja)($|[ ,;:.!(])|^[✓✔☑✅]`)
	vagueDate = regexp.MustCompile(`(?i)\b(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz]|q[1-4])\pL*[ ,./'-]*(19|20)?\d\d\b|\b(19|20)\d\d[/-]q?\d\d?\b|\b\d\d?[/.-](19|20)\d\d\b`)
	amount    = regexp.MustCompile(`^\d{1,3}(\.\d+)?$`)
	// tally is a name such as tickets_closed.
	tally = regexp.MustCompile(`\w{2}[^su\W]s \w+$`)
)

// mayBeAPlace tells a column such as customer_state that holds no status.
func (r *Reader) mayBeAPlace(c column) bool {
	v := r.valuesOf(c)
	return !strings.Contains(c.folded, "status") && !ofTheKey.MatchString(fold(leaf(c.name))) && v.statusWords+v.codes == 0
}

// judge refuses a cell of a column that has no meaning, if it may say that the key does not work.
func (r *Reader) judge(c cell, l layout) error {
	f := r.stateIn(c)
	stated := slices.ContainsFunc(l, func(c column) bool { return c.field.isState() && !c.field.ends() })
	if f == "" && c.text != "" && !stated && (stopper.MatchString(c.words) && c.text != "0" || (!c.aside() || strings.HasSuffix(c.words, "reason")) && remark.MatchString(c.text)) {
		return errors.New("seems to tell how the key was stopped, but no column says that it is; add a status column")
	}
	if f == "" {
		return nil
	}
	what := map[field]string{
		fieldStatus: "a key's status", fieldEnabled: "whether a key works", fieldDisabled: "that a key is disabled",
		fieldRevoked: "that a key is revoked", fieldExpiresAt: "when a key ends", fieldTTL: "how long a key lives",
	}[f]
	return mend(fmt.Errorf("seems to say %s; pass --map %s=%s", what, f, c.flagName()), c.mapTo(f))
}

// stateIn returns the field as which the cell might stop its key, or none.
func (r *Reader) stateIn(c cell) field {
	status, isWord := r.statusIn(c)
	v := r.valuesOf(c.column)
	switch {
	case c.text == "" || c.text[0] == '{' || c.text[0] == '[': // what is within is judged by itself
		return ""
	case isWord && status == key.StatusActive && c.hint.field != fieldRevoked && c.hint.field != fieldDisabled:
		return ""
	case c.aside() && (!isWord || bygone.MatchString(c.words) || c.isSwitchedOff()):
		return ""
	case isWord, v.statusWords > 0 && 2*v.statusWords >= v.filled && v.filled > 1:
		return fieldStatus
	case c.hint.field == "":
		if v.ahead && !c.start && !planned.MatchString(c.words) && isTime(c.text) {
			return fieldExpiresAt
		}
		return ""
	}
	set, err := parseBool(c.text)
	isBool, f := err == nil, c.hint.field
	switch {
	case f == fieldStatus:
		if !c.hint.sure && r.mayBeAPlace(c.column) {
			return ""
		}
	case f == fieldEnabled && isBool:
		if set {
			return ""
		}
	case f == fieldEnabled && isTime(c.text):
		if !c.hint.sure || strings.Contains(c.words, "validated") {
			return ""
		}
		return fieldExpiresAt
	case isBool && !set, isUnset(c.text), !f.ends() && isEpoch(c.text), f.ends() && (c.text == "-1" || r.isNever(c.text)):
		return ""
	case !c.hint.sure && !c.mayStop():
		return ""
	case !c.hint.sure && isBool && f.ends():
		return fieldDisabled
	}
	return f
}

// isSwitchedOff tells a setting, such as mfa=disabled, from a status.
func (c cell) isSwitchedOff() bool {
	return oneOf(c.text, "disabled") && !strings.Contains(c.folded, "status") && !strings.HasSuffix(c.folded, "state")
}

// mayStop judges a value under a name whose hint is not sure. Where the name is
// plain, a value counts unless it is known to be harmless.
func (c cell) mayStop() bool {
	f := c.hint.field
	set, _ := parseBool(c.text)
	switch {
	case isTime(c.text), vagueDate.MatchString(c.text), !f.ends() && (set || ticked.MatchString(c.text)):
		return true
	case f != fieldEnabled && oneOf(c.text, "never", "none"):
		return false
	case f.ends() && amount.MatchString(c.text) && !strings.HasSuffix(c.words, "ended"), !f.ends() && epochPattern.MatchString(c.text) && tally.MatchString(c.words):
		return false
	}
	return c.plain
}

// within lists the values inside a cell of JSON that is not read as a whole.
// They are judged like columns, and one that gives a state can be mapped.
func (r *Reader) within(c cell) (cells []cell) {
	if c.ignored || c.field != "" && c.field != fieldRestriction && c.field != fieldMetadata || c.text == "" || c.text[0] != '{' && c.text[0] != '[' {
		return nil
	}
	leaves(c.name, []byte(c.text), 0, func(name, text string) {
		inner := cell{r.column(name), clean(text)}
		inner.label = cmp.Or(inner.label, "within "+c.label)
		below := r.column(strings.TrimPrefix(name, c.name+"."))
		switch {
		case inner.mapped && inner.field.isState() && inner.field != fieldTTL, inner.ignored:
		case inner.mapped:
			return
		case c.field == fieldMetadata && !usualColumns[below.folded].field.isState() && !below.derived:
			return // metadata is kept, and may hold any word or time under other names
		default:
			inner.hint = hint{}
			if inner.suspect(); c.field == fieldMetadata && inner.hint.field == fieldStatus {
				inner.hint = hint{}
			}
			inner.field = ""
		}
		cells = append(cells, inner)
	})
	return cells
}
