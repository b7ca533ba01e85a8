package importer

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A field is what a column means.
type field string

const (
	fieldKey         field = "key"
	fieldDigest      field = "digest"
	fieldAlgorithm   field = "algorithm"
	fieldAccount     field = "account"
	fieldPermission  field = "permission"
	fieldName        field = "name"
	fieldDisplayName field = "display_name"
	fieldKind        field = "kind"
	fieldEnvironment field = "environment"
	fieldScopes      field = "scopes"
	fieldAllowedIPs  field = "allowed_ips"
	fieldRateLimit   field = "ratelimit"
	fieldMetadata    field = "metadata"
	fieldCreatedBy   field = "created_by"
	fieldExternalRef field = "external_ref"
	fieldCreatedAt   field = "created_at"
	fieldExpiresAt   field = "expires_at"
	fieldTTL         field = "ttl"
	fieldStatus      field = "status"
	fieldEnabled     field = "enabled"
	fieldDisabled    field = "disabled"
	fieldRevoked     field = "revoked"

	// fieldRestriction is a column that seems to limit a key in a way that cannot be carried over.
	fieldRestriction field = "restriction"
)

// usualNames are folded. Those after a bar count only if the file has none from before it.
var usualNames = map[field]string{
	fieldKey:         "key apikey plaintext plaintextkey rawkey keyvalue token apitoken accesstoken secret secretkey | value",
	fieldDigest:      "digest hash keyhash hashedkey keydigest apikeyhash tokenhash hashedtoken secrethash hashvalue sha256 sha512 keysha256 keysha512",
	fieldAlgorithm:   "algorithm hashalgorithm hashvariant hashtype",
	fieldAccount:     "account accountid | owner ownerid customer customerid tenant tenantid org orgid organization organizationid consumer consumerid user userid externalid identityexternalid",
	fieldPermission:  "permission permissions | role",
	fieldName:        "|", // unique within an account, which other systems' names are not
	fieldDisplayName: "displayname | name keyname | label | description",
	fieldKind:        "kind",
	fieldEnvironment: "environment env",
	fieldScopes:      "scopes scope",
	fieldAllowedIPs:  "allowedips allowedip ipallowlist ipwhitelist iplist allowedcidrs",
	fieldRateLimit:   "ratelimit ratelimits",
	fieldMetadata:    "metadata meta",
	fieldCreatedBy:   "createdby",
	fieldExternalRef: "externalref",
	fieldCreatedAt:   "createdat created createdon createddate creationdate datecreated createdatm | issuedat",
	fieldExpiresAt:   "expiresat expires expireson expireat expiry expirydate expiration expirationdate validuntil notafter",
	fieldTTL:         "ttl",
	fieldStatus:      "status state",
	fieldEnabled:     "enabled isenabled active isactive",
	fieldDisabled:    "disabled isdisabled inactive isinactive suspended blocked disabledat suspendedat",
	fieldRevoked:     "revoked isrevoked revokedat revokedon deleted isdeleted deletedat deletedon deletedatm",
}

// Fields lists what Options.Map can assign a column to.
func Fields() []string {
	var names []string
	for _, f := range slices.Sorted(maps.Keys(usualNames)) {
		names = append(names, string(f))
	}
	return names
}

// repeatable reports whether several columns may give f, the strictest winning.
func (f field) repeatable() bool {
	return slices.Contains([]field{fieldExpiresAt, fieldStatus, fieldEnabled, fieldDisabled, fieldRevoked, fieldRestriction}, f)
}

// restricts reports whether leaving f out could let a key do more than it did.
func (f field) restricts() bool {
	return f.repeatable() || f == fieldAllowedIPs || f == fieldRateLimit || f == fieldTTL
}

// A column is one of a file's, with its meaning; field is empty if it has none.
type column struct {
	field  field
	rank   int    // among the columns for one field, the lowest is used; 0 is by --map
	folded string // the name
	label  string // the name if that is safe to print, else the position
}

var usualColumns = func() map[string]column {
	all := map[string]column{}
	for f, tiers := range usualNames {
		for rank, names := range strings.Split(tiers, "|") {
			for name := range strings.FieldsSeq(names) {
				all[name] = column{field: f, rank: rank + 1}
			}
		}
	}
	return all
}()

var (
	restricting = regexp.MustCompile(`expir|ttl$|^ttl|lifetime|maxage|revo[kc]|delet|remov|archiv|cancel|disab|enabl|suspend|block|banned|locked|paused|activ|valid|until|` +
		`notbefore|^(nbf|exp|rate|rpm|rps|resource.*|operations|endpoints|methods)$|^(start|end)s?(at|date|time)$|limit|quota|credit|remaining|balance|budget|maxuses|maxreq|throttl|usageplan|` +
		`allow|deny|whitelist|blacklist|cidr|^ips?$|^ip(addr|range)|(source|client)ips?$|origins|refer+er|restrict|readonly|status`)
	historical = regexp.MustCompile(`^last|^(created|revoked|deleted|disabled)(by|from|ip)|reason$`)
	lastValid  = regexp.MustCompile(`^last(day|date)?valid(day|date|on|at)?$`)
	plainName  = regexp.MustCompile(`^(?:(?:\p{Lu}?\p{Ll}{1,14}(?:\p{Lu}\p{Ll}{1,14}){0,3}\p{Lu}{0,3}|\p{Lu}{1,14})\d{0,3}(?:[ _.()-]+|$)){1,5}$`)
	tokenLike  = regexp.MustCompile(`^[\w+/=.-]{16,}$`)
)

// fold reduces a column's name to its letters and digits, in lower case.
func fold(name string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, name)
}

// looksSecret reports whether a cell is more like a key than like a column's name.
func looksSecret(cell string) bool {
	return tokenLike.MatchString(cell) && !plainName.MatchString(cell) && len(strings.Map(keepDigit, cell)) > 3
}

func keepDigit(c rune) rune {
	if unicode.IsDigit(c) {
		return c
	}
	return -1
}

// column gives a name's meaning, regardless of the file's other columns.
func (r *Reader) column(name string) column {
	folded := fold(name)
	c := usualColumns[folded]
	switch {
	case r.ignored[folded]:
		c = column{}
	case r.mapped[folded] != "":
		c = column{field: r.mapped[folded]}
	case c.field == "" && restricting.MatchString(folded) && (!historical.MatchString(folded) || lastValid.MatchString(folded)):
		c.field = fieldRestriction
	}
	c.folded = folded
	return c
}

func (c column) holdsKey() bool { return c.field == fieldKey || c.field == fieldDigest }

// A layout is the columns of a table, or of one JSON object.
type layout []column

func (l layout) has(f field) bool {
	return slices.ContainsFunc(l, func(c column) bool { return c.field == f })
}

// layout settles which column gives each field, and notes those left over.
func (r *Reader) layout(names []string) (layout, error) {
	l, best := make(layout, len(names)), map[field]int{}
	for i, name := range names {
		c := r.column(name)
		if c.label = fmt.Sprint(i + 1); c.field != "" && c.field != fieldRestriction && len(name) <= 40 || plainName.MatchString(name) {
			c.label = fmt.Sprintf("%q", name)
		}
		if rank, ok := best[c.field]; !ok || c.rank < rank {
			best[c.field] = c.rank
		}
		delete(r.unseen, c.folded)
		l[i] = c
	}
	if !slices.ContainsFunc(l, column.holdsKey) {
		return nil, fmt.Errorf("no key or digest under a usual name; name it with --map key=NAME or --map digest=NAME")
	}
	taken := map[field]string{}
	for i, c := range l {
		switch {
		case c.field.repeatable():
		case c.field != "" && c.rank > best[c.field] && !c.field.restricts():
			l[i].field = ""
		case c.field != "" && taken[c.field] != "":
			return nil, fmt.Errorf("columns %s and %s could both be the %s; leave one out with --ignore", taken[c.field], c.label, c.field)
		default:
			taken[c.field] = c.label
		}
	}
	for i, c := range l {
		if c.field == "" && !r.ignored[c.folded] && names[i] != "-" {
			r.notef("column %s is not imported", c.label)
		}
	}
	if r.o.Account != "" && l.has(fieldAccount) {
		r.notef("column %s gives the account, not --account; --ignore the column to change that", taken[fieldAccount])
	}
	if r.o.Permission != "" && l.has(fieldPermission) {
		r.notef("column %s gives the permission, and --permission only where that is empty; --ignore the column to change that", taken[fieldPermission])
	}
	return l, nil
}
