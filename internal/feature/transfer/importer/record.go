package importer

import (
	"cmp"
	"errors"
	"fmt"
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

// wrap names the cell in err, if there is one.
func (c cell) wrap(err error) error {
	switch {
	case err == nil:
		return nil
	case c.field.restricts() && strings.HasPrefix(c.label, `"`):
		return fmt.Errorf("column %s %w (--ignore %[1]s imports the key without it)", c.label, err)
	case c.field.restricts():
		return fmt.Errorf("column %s %w (--ignore with its name imports the key without it)", c.label, err)
	}
	return fmt.Errorf("column %s %w", c.label, err)
}

// A draft is a record being filled from a row.
type draft struct {
	client.ImportRecord
	r     *Reader
	given map[field]cell // the cells that are not empty
}

// checkComplete says what neither the columns nor the options give.
func (r *Reader) checkComplete(l layout) error {
	var lacks, flags []string
	if !l.has(fieldAccount) && r.o.Account == "" {
		lacks, flags = append(lacks, "account"), append(flags, "--account ID or --map account=COLUMN")
	}
	if !l.has(fieldPermission) && r.o.Permission == "" {
		lacks, flags = append(lacks, "permission"), append(flags, "--permission full|management|billing|none or --map permission=COLUMN")
	}
	if lacks == nil {
		return nil
	}
	return fmt.Errorf("no column gives the %s; pass %s", strings.Join(lacks, " or the "), strings.Join(flags, ", and "))
}

// record turns a row's cells into a record, which is zero with an error.
func (r *Reader) record(l layout, cells []string) (client.ImportRecord, error) {
	d := draft{r: r, given: map[field]cell{}}
	if err := d.fill(l, cells); err != nil {
		return client.ImportRecord{}, err
	}
	return d.ImportRecord, nil
}

func (d *draft) fill(l layout, cells []string) error {
	if err := d.r.checkComplete(l); err != nil {
		return err
	}
	d.Permission = client.Permission(strings.ToLower(d.r.o.Permission))
	if !l.has(fieldAccount) {
		d.AccountID = d.r.o.Account
	}
	for i, column := range l {
		c := cell{column, clean(cells[i])}
		switch {
		case c.field == fieldEnabled && c.text == "":
			d.r.notef("where column %s is empty, the key is imported as enabled", c.label)
		case c.field == "" || c.text == "":
		case len(c.text) > maxCell:
			return c.wrap(errors.New("is too long"))
		default:
			if err := d.set(c); err != nil {
				return c.wrap(err)
			}
			d.given[c.field] = c
		}
	}
	if err := d.identify(); err != nil {
		return err
	}
	switch {
	case d.AccountID == "":
		return errors.New("has no account; in Cassandra, an update to a deleted key leaves such a row")
	case d.Permission == "":
		return errors.New("has no permission; --permission gives one to such rows")
	}
	return cmp.Or(d.given[fieldTTL].wrap(d.applyTTL()), d.checkNoKey())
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
			return fmt.Errorf("%w; if it holds scopes, pass --map scopes=%s and --permission", err, c.label)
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
		d.Scopes = parseList(c.text)
	case fieldAllowedIPs:
		d.AllowedIPs, err = parseAddresses(c.text)
	case fieldRateLimit:
		d.RateLimit, err = parseRateLimit(c.text)
	case fieldMetadata:
		d.Metadata, err = parseMetadata(c.text)
	case fieldCreatedAt:
		d.CreatedAt, err = d.r.parseTime(c.text)
	case fieldExpiresAt:
		return d.setExpiry(c.text)
	case fieldStatus, fieldEnabled, fieldDisabled, fieldRevoked:
		return d.setStatus(c)
	case fieldRestriction:
		return errors.New("seems to restrict the key in a way that is not carried over; --map can give it a meaning")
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
