package cassandra

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// keyRow is a key as api_keys and keys_by_account hold it.
type keyRow struct {
	k key.Key // the fields that the driver can fill as they are

	kind, environment, permission string
	resource, rateLimit           string
	limits, budget                string
	allowedIPs                    []string
	updatedAt                     int64
}

// verdictColumns are the first columns of SelectGrant, SelectKey and SelectListedKeys.
func (r *keyRow) verdictColumns() []any {
	k := &r.k
	return append(make([]any, 0, 40),
		(*gocql.UUID)(&k.ID), (*string)(&k.AccountID), &r.kind, &r.environment, (*gocql.UUID)(&k.Bucket), &r.permission,
		&k.Name, &k.Scopes, &r.resource, &k.Operations, &r.allowedIPs, &k.ExpiresAt, &r.rateLimit, (*string)(&k.Metadata),
		&k.Disabled, &k.Locked, &k.RevokedAt, &k.RetireAt, &k.Roles, &r.limits, &r.budget,
	)
}

func (r *keyRow) sharedColumns() []any {
	k := &r.k
	return append(r.verdictColumns(),
		&k.Digest, &k.Source, &k.Masked, &k.Hashes, &k.CreatedAt, &k.DisplayName, &k.CreatedBy, &k.ExternalRef, &r.updatedAt,
		&k.Retrievable, (*gocql.UUID)(&k.RotatedTo), (*gocql.UUID)(&k.ParentID), (*gocql.UUID)(&k.MadeBy), &k.LifeMillis,
	)
}

// columns are those of a listed key.
func (r *keyRow) columns() []any { return append(r.sharedColumns(), &r.k.LastUsedAt) }

// key finishes decoding. A row that an update left without its creation is no
// key, and a cell that cannot be understood is an error, never a default.
func (r *keyRow) key() (*key.Key, error) {
	if r.kind == "" {
		return nil, store.ErrNotFound
	}
	k := &r.k
	var errs [8]error
	k.Kind, errs[0] = key.OneOf(r.kind, key.SecretKind, key.Publishable, key.Master, key.Gateway)
	k.Environment, errs[1] = key.OneOf(r.environment, key.Live, key.Test)
	k.Permission, errs[2] = key.ParsePermission(r.permission)
	k.RateLimit, errs[3] = decodeRateLimit(r.rateLimit)
	if typ, id, _ := strings.Cut(r.resource, ":"); r.resource != "" {
		k.Resource, errs[4] = key.ParseResource(typ, id)
	}
	for _, text := range r.allowedIPs {
		p, err := netip.ParsePrefix(text)
		k.AllowedIPs, errs[5] = append(k.AllowedIPs, p), cmp.Or(errs[5], err)
	}
	if r.limits != "" || r.budget != "" {
		errs[6], errs[7] = decodeJSON(r.limits, &k.Limits), decodeJSON(r.budget, &k.Budget)
	}
	k.UpdatedAt = time.UnixMicro(r.updatedAt).UTC()
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, fmt.Errorf("the row of key %s is damaged: %s", k.ID, err.Error())
	}
	return k, nil
}

// identityValues are bound to InsertKey and, with the week, to InsertListedKey.
func identityValues(k *key.Key) args {
	return args{gocql.UUID(k.ID), k.AccountID, k.Digest, k.Kind, k.Environment, k.Source, k.Masked, k.Hashes, gocql.UUID(k.Bucket), k.Retrievable, k.CreatedAt}
}

// patchValues are bound to the SET clause of UpdateKey and UpdateListedKey.
func patchValues(p *key.Patch, at time.Time) args {
	return args{
		cell(p.Permission), cell(p.Name), cell(p.DisplayName), cell(p.Scopes), encoded(p.Resource, key.Resource.String),
		cell(p.Operations), encoded(p.AllowedIPs, encodeRanges), encoded(p.ExpiresAt, timeOrNull), encoded(p.RateLimit, encodeRateLimit),
		encoded(p.Metadata, encodeMetadata), cell(p.CreatedBy), cell(p.ExternalRef), cell(p.Disabled), cell(p.Locked),
		cell(p.Roles), encoded(p.Limits, encodeJSON), encoded(p.Budget, encodeBudget), at,
	}
}

// originValues are bound to the SET clause of SetKeyOrigin and SetListedKeyOrigin.
func originValues(k *key.Key, life key.Field[int64]) args {
	return args{encoded(ifAny(k.ParentID), toUUID), encoded(ifAny(k.MadeBy), toUUID), cell(life)}
}

// creationPatch sets the fields of k that have a value. Writing the others
// would only make tombstones.
func creationPatch(k *key.Key) *key.Patch {
	return &key.Patch{
		Permission: ifAny(k.Permission), Name: ifAny(k.Name), DisplayName: ifAny(k.DisplayName),
		Scopes: ifSome(k.Scopes), Resource: ifAny(k.Resource), Operations: ifSome(k.Operations), AllowedIPs: ifSome(k.AllowedIPs),
		ExpiresAt: ifAny(k.ExpiresAt), LifeMillis: ifAny(k.LifeMillis), RateLimit: ifAny(k.RateLimit), Metadata: ifAny(k.Metadata),
		CreatedBy: ifAny(k.CreatedBy), ExternalRef: ifAny(k.ExternalRef), Disabled: ifAny(k.Disabled), Locked: ifAny(k.Locked),
		Roles: ifSome(k.Roles), Limits: ifSome(k.Limits), Budget: ifAny(k.Budget),
	}
}

func wholePatch(k *key.Key) *key.Patch {
	return &key.Patch{
		Permission: key.To(k.Permission), Name: key.To(k.Name), DisplayName: key.To(k.DisplayName),
		Scopes: key.To(k.Scopes), Resource: key.To(k.Resource), Operations: key.To(k.Operations), AllowedIPs: key.To(k.AllowedIPs),
		ExpiresAt: key.To(k.ExpiresAt), LifeMillis: key.To(k.LifeMillis), RateLimit: key.To(k.RateLimit), Metadata: key.To(k.Metadata),
		CreatedBy: key.To(k.CreatedBy), ExternalRef: key.To(k.ExternalRef), Disabled: key.To(k.Disabled), Locked: key.To(k.Locked),
		Roles: key.To(k.Roles), Limits: key.To(k.Limits), Budget: key.To(k.Budget),
	}
}
