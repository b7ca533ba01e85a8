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
	fieldLookup      field = "lookup"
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
	fieldRoles       field = "roles"
	fieldBudget      field = "budget"
	fieldRefill      field = "refill"
	fieldUsagePlans  field = "usage_plans"

	// fieldRestriction is a column that seems to limit a key in a way that cannot be carried over.
	fieldRestriction field = "restriction"
)

// usualNames are folded. Those after a bar count only if the file has none from before it.
var usualNames = map[field]string{
	fieldKey:         "key apikey plaintext plaintextkey rawkey keyvalue token apitoken accesstoken secret secretkey | value",
	fieldDigest:      "digest hash keyhash hashedkey keydigest apikeyhash tokenhash hashedtoken secrethash hashvalue sha256 sha512 keysha256 keysha512",
	fieldLookup:      "|",
	fieldAlgorithm:   "algorithm hashalgorithm hashvariant hashtype",
	fieldAccount:     "account accountid | owner ownerid customer customerid tenant tenantid org orgid organization organizationid consumer consumerid user userid externalid identityexternalid | username",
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
	fieldExpiresAt: "expiresat expires expireson expireat expiry expirydate expiration expirationdate validuntil notafter " +
		"expirationtime expiretime expirytime expiresatm validto validthru validthrough enddate endsat expired expiredat",
	fieldTTL:        "ttl",
	fieldStatus:     "status state",
	fieldEnabled:    "enabled isenabled enable active isactive valid",
	fieldDisabled:   "disabled isdisabled inactive isinactive suspended blocked disabledat suspendedat deactivated deactivatedat banned bannedat blockedat archived archivedat paused",
	fieldRevoked:    "revoked isrevoked revokedat revokedon deleted isdeleted deletedat deletedon deletedatm revokeddate deleteddate datedeleted revocationdate",
	fieldRoles:      "|", // another system's role may share its name with one here
	fieldBudget:     "|",
	fieldRefill:     "|",
	fieldUsagePlans: "usageplanids usageplanid usageplans",
}

// unkeyNames have a meaning only beside Unkey's other columns.
var unkeyNames = map[string]field{"roles": fieldRoles, "credits": fieldBudget, "remaining": fieldBudget, "remainingrequests": fieldBudget, "refill": fieldRefill}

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

// ends reports whether f gives the time at which a key ends.
func (f field) ends() bool { return f == fieldExpiresAt || f == fieldTTL }

// isState reports whether leaving f out could bring a dead key back.
func (f field) isState() bool { return f == fieldTTL || f.repeatable() && f != fieldRestriction }

// restricts reports whether leaving f out could let a key do more than it did.
func (f field) restricts() bool {
	return f.repeatable() || slices.Contains([]field{fieldAllowedIPs, fieldRateLimit, fieldTTL, fieldBudget, fieldUsagePlans}, f)
}

// A column is one of a file's, with its meaning; field is empty if it has none.
type column struct {
	field field
	rank  int // among the columns for one field, the lowest is used; 0 is by --map
	hint  hint

	name, folded, words string
	label               string // the name if that is safe to print, else the position

	mapped, ignored bool
	derived         bool // its name is a usual one with other words before it
	plain           bool // its name ends with the word that gave the hint
	start           bool // it seems to say when a key begins
	quiet           bool // it is a listing's, and not worth a note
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
	plainName = regexp.MustCompile(`^(?:(?:\p{Lu}?\p{Ll}{1,14}(?:\p{Lu}\p{Ll}{1,14}){0,3}\p{Lu}{0,3}|\p{Lu}{1,14})\d{0,3}(?:[ _.()-]+|$)){1,5}$`)
	indexName = regexp.MustCompile(`^\w{1,6}$`)
	tokenLike = regexp.MustCompile(`^[\w+/=.-]{16,}$`)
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
	c, ok := r.known[name]
	if ok {
		return c
	}
	folded := fold(name)
	c = usualColumns[folded]
	c.name, c.folded, c.words = name, folded, wordsOf(name)
	usual := c.field != ""
	switch {
	case r.ignored[folded]:
		c.field, c.ignored = "", true
	case r.mapped[folded] != "":
		c.field, c.rank, c.mapped = r.mapped[folded], 0, true
	case !usual:
		c.guess()
	}
	unsafe := func(part string) bool {
		return !plainName.MatchString(strings.Trim(part, "_$?:")) && !indexName.MatchString(part)
	}
	if (usual || c.mapped) && len(name) <= 40 || len(name) <= 100 && !slices.ContainsFunc(strings.Split(strings.TrimSuffix(name, "."), "."), unsafe) {
		c.label = fmt.Sprintf("%q", name)
	}
	if len(r.known) < maxColumns {
		r.known[name] = c
	}
	return c
}

func (c column) holdsKey() bool { return c.field == fieldKey || c.field == fieldDigest }
