package importer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
)

// maxCell is above any value that the server takes, and bounds a batch's memory.
const maxCell = 2 * key.MaxSettingsBytes

// A cell is a row's text in one column.
type cell struct {
	column
	text string
}

// A draft is a record being filled from a row.
type draft struct {
	client.ImportRecord
	r     *Reader
	given map[field]cell // the cells that are not empty

	hasStatus bool // a column is read as the status
}

// record turns a row's cells into a record, which is zero with an error.
func (r *Reader) record(l layout, cells []string) (client.ImportRecord, error) {
	if r.surveying {
		r.learn(l, cells)
		return client.ImportRecord{}, nil
	}
	d := draft{r: r, given: map[field]cell{}, hasStatus: l.has(fieldStatus)}
	if err := d.fill(l, cells); err != nil {
		return client.ImportRecord{}, err
	}
	return d.ImportRecord, nil
}

// fill reports all that is wrong with the row, so that one run names every problem.
func (d *draft) fill(l layout, cells []string) error {
	var all faults
	incomplete := d.r.checkComplete(l, cells)
	all.add(incomplete)
	d.Permission = client.Permission(strings.ToLower(d.r.o.Permission))
	if !l.has(fieldAccount) {
		d.AccountID = d.r.o.Account
	}
	for i, column := range l {
		c := cell{column, clean(cells[i])}
		err := d.take(c, l)
		for _, inner := range d.r.within(c) {
			if stopped := d.take(inner, l); stopped != nil && !strings.Contains(all.Error(), stopped.Error()) {
				// To leave out the outer column would hide this one.
				if all.add(stopped); c.field == fieldRestriction {
					err = nil
				}
			}
		}
		all.add(err)
	}
	all.add(checkAccounts(l, cells))
	all.add(d.identify(l, cells))
	if _, named := d.given[fieldAccount]; !named && l.has(fieldAccount) {
		all.add(noAccount(l, cells, d.given[fieldKey].text))
	}
	if _, named := d.given[fieldPermission]; !named && d.Permission == "" && l.has(fieldPermission) {
		all.add(mend(errors.New("has no permission; --permission gives one to such rows"), noPermission))
	}
	all.add(d.given[fieldTTL].wrap(d.applyTTL()))
	all.add(d.given[fieldRevoked].wrap(d.checkRevocation()))
	all.add(d.given[fieldBudget].wrap(d.applyBudget()))
	all.add(d.given[fieldUsagePlans].wrap(d.applyUsagePlans()))
	all.add(d.checkNoKey())
	return all.err()
}

// take reads one cell into the record.
func (d *draft) take(c cell, l layout) error {
	if c.field == fieldEnabled && c.text == "" {
		d.r.notef("where column %s is empty, the key is imported as enabled", c.label)
	}
	if c.text == "" || c.ignored || c.name == "-" {
		return nil
	}
	if c.field == fieldRestriction && c.folded == "credits" && strings.Contains(c.text, `"remaining"`) {
		c.field = fieldBudget // Unkey's, which its shape gives away
	}
	if c.field == "" || c.field == fieldRestriction {
		unused := c
		unused.field = ""
		if err := d.r.judge(c, l); err != nil || c.field == "" {
			return unused.wrap(err)
		}
	}
	if len(c.text) > maxCell {
		return c.wrap(errors.New("is too long"))
	}
	d.given[c.field] = c
	return c.wrap(d.set(c))
}

func isAccountID(text string) bool {
	_, err := key.ParseAccountID(text)
	return err == nil
}

// checkAccounts lets several columns give the account where they agree.
func checkAccounts(l layout, cells []string) error {
	first := slices.IndexFunc(l, func(c column) bool { return c.field == fieldAccount })
	for i, c := range l {
		if c.field == fieldAccount && clean(cells[i]) != clean(cells[first]) {
			return ambiguous(l[first], c)
		}
	}
	return nil
}

func noAccount(l layout, cells []string, secret string) error {
	if c, ok := l.candidate(cells, accountLike, isAccountID); ok {
		return fault{error: fmt.Errorf("has no account; if column %s gives it, pass --map account=%[1]s", c.label)}
	}
	if uuidPattern.MatchString(secret) {
		return fault{error: errors.New("has no account; in Cassandra, an update to a deleted key leaves such a row")}
	}
	return fault{error: errors.New("has no account; fill it in, or name another column with --map account=COLUMN")}
}

func (d *draft) set(c cell) (err error) {
	switch c.field {
	case fieldAccount:
		// A UUID names one account in either case.
		if d.AccountID = c.text; uuidPattern.MatchString(c.text) {
			d.AccountID = strings.ToLower(c.text)
		}
		if _, err := key.ParseAccountID(c.text); err != nil {
			return cmp.Or(d.r.checkIntact(c.text), errors.New("is not an account id: a letter or digit, then up to 127 letters, digits or any of . _ : @ - | + = ~"))
		}
		return d.r.checkIntact(c.text)
	case fieldPermission:
		permission, err := key.ParsePermission(strings.Join(parseList(c.text), " "))
		if d.Permission = client.Permission(permission); err != nil {
			return mend(fmt.Errorf("%w; if it holds scopes, pass --map scopes=%s and --permission", err, c.flagName()), c.mapTo(fieldScopes))
		}
	case fieldName:
		d.Name = c.text
	case fieldDisplayName:
		d.DisplayName = strings.Join(strings.Fields(c.text), " ")
	case fieldCreatedBy:
		d.CreatedBy = c.text
	case fieldExternalRef:
		d.ExternalRef = c.text
	case fieldKind:
		kind, err := key.OneOf(c.text, key.SecretKind, key.Publishable)
		d.Kind = client.Kind(kind)
		return err
	case fieldEnvironment:
		d.Environment, err = parseEnvironment(c.text)
	case fieldScopes:
		d.Scopes = parseScopes(c.text)
	case fieldRoles:
		return d.setRoles(c)
	case fieldAllowedIPs:
		d.AllowedIPs, err = parseAddresses(c.text)
	case fieldRateLimit:
		return d.setLimits(c)
	case fieldMetadata:
		d.Metadata, err = parseMetadata(c.text)
	case fieldCreatedAt:
		if c.text != "0" && !isUnset(c.text) && !isEpoch(c.text) {
			d.CreatedAt, err = d.r.parseTime(c.text)
		}
	case fieldExpiresAt:
		return d.setExpiry(c)
	case fieldStatus, fieldEnabled, fieldDisabled, fieldRevoked:
		return d.setStatus(c)
	case fieldRestriction:
		if at, ok := roughTime(c.text); c.start && (isUnset(c.text) || ok && at.Before(d.r.now.AddDate(0, 0, -1))) {
			return nil
		}
		return unknownRestriction(c)
	}
	return err
}

func parseEnvironment(s string) (client.Environment, error) {
	switch {
	case oneOf(s, "live", "production", "prod"):
		return client.Environment(key.Live), nil
	case oneOf(s, "test", "sandbox"):
		return client.Environment(key.Test), nil
	}
	return "", errors.New("is none of live, production, prod, test, sandbox")
}

func unknownRestriction(c cell) error {
	_, err := parseAddresses(c.text)
	switch {
	case c.start:
		return mend(errors.New("seems to say that the key does not work yet; import it once it does"), func(*Options) {})
	case err == nil && !denying.MatchString(c.folded):
		return mend(fmt.Errorf("seems to hold the key's allowed addresses; pass --map allowed_ips=%s", c.flagName()), c.mapTo(fieldAllowedIPs))
	}
	return errors.New("seems to restrict the key in a way that is not carried over; --map can give it a meaning")
}
