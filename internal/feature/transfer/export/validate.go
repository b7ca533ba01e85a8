package export

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"maps"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/feature/transfer/export/frame"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/slowhash"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

// ParseRecord reads a line. A file may have been edited, so it is held to the
// rules that the API applies, and a field that is not understood is refused
// rather than dropped: it may be a restriction.
func ParseRecord(line []byte) (r Record, _ error) {
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	if decoder.Decode(&r) != nil || r.Kind() == "" {
		return r, key.Invalid("", "is not a record of an export of version %d", frame.Version)
	}
	switch {
	case r.Offer != nil:
		o := r.Offer
		return r, cmp.Or(o.Validate(), eachExact("scopes", o.Scopes, key.ParseScope), dated(o.CreatedAt, o.UpdatedAt), want("deleted", !o.Deleted && o.ClosedUntil.IsZero()))
	case r.TopUp != nil:
		return r, cmp.Or(exact("account_id", r.TopUp.AccountID, key.ParseAccountID), r.TopUp.Validate())
	case r.Account != nil:
		return r, r.Account.validate()
	case r.Gateway != nil:
		return r, validateGateway(r.Gateway)
	case r.Key != nil:
		return r, r.Key.validate()
	}
	return r, validateWebhook(r.Webhook)
}

// exact wants a value to be just as parse would leave it.
func exact[T ~string](field string, value T, parse func(string) (T, error)) error {
	parsed, err := parse(string(value))
	return cmp.Or(key.Blame(field, err), want(field, parsed == value))
}

func eachExact[T ~string](field string, values []T, parse func(string) (T, error)) (err error) {
	for _, v := range values {
		err = cmp.Or(err, exact(field, v, parse))
	}
	return err
}

func want(field string, ok bool) error {
	if ok {
		return nil
	}
	return key.Invalid(field, "is missing, or is not as an export has it")
}

func dated(created, updated time.Time) error {
	return cmp.Or(want("created_at", created.Unix() > 0), want("updated_at", updated.Unix() > 0))
}

func owner(id key.AccountID) error {
	if id == key.NoAccount {
		return nil
	}
	return exact("account_id", id, key.ParseAccountID)
}

func (a *Account) validate() error {
	l := cmp.Or(a.Ledger, &credit.Ledger{})
	inRange := func(n int64) bool { return n >= 0 && n <= key.MaxCredits }
	return cmp.Or(
		exact("id", a.ID, key.ParseAccountID), a.Validate(), dated(a.CreatedAt, a.UpdatedAt),
		want("erased_at", !a.Erased() || a.Deleted() && a.Name == "" && a.Metadata == "" && a.Notes == ""),
		want("ledger", l.Epoch == a.Credits && inRange(l.Free) && inRange(l.Refill.Amount) && len(l.Blocks) == 0 && l.LastTopUp.Event == nil && l.Quota.IsZero()),
		want("allowance_ledger", isQuota(a.Allowance)),
	)
}

// isQuota reports whether l is absent, or the ledger of an allowance or a budget.
func isQuota(l *credit.Ledger) bool {
	if l == nil {
		return true
	}
	for _, used := range l.Used {
		if max(used, -used) > math.MaxInt64/4 {
			return false
		}
	}
	return l.Quota.Amount > 0 && l.Quota.Amount <= key.MaxCredits && l.Epoch == l.Quota.Epoch && l.Epoch.Metered() && len(l.Blocks) == 0
}

func validateGateway(g *gateway.Record) error {
	return cmp.Or(
		exact("id", g.ID, gateway.ParseID), want("type", g.Type == gateway.AI || g.Type == gateway.SelfHosted), g.Validate(),
		want("first_key", !g.FirstKey.IsZero()), dated(g.CreatedAt, g.UpdatedAt),
	)
}

func (k *Key) validate() error {
	resource, _ := key.ParseResource(string(k.Resource.Type), k.Resource.ID)
	digest := want("digest", len(k.Digest) == sha256.Size && k.Hashes[key.HMACSHA256] == k.Digest && k.Source == key.Local)
	for _, a := range key.ForeignAlgorithms {
		if k.Hashes[a] == k.Digest {
			if digest = k.ValidateDigest(a); digest == nil {
				break
			}
		}
	}
	if p := k.Proof(); p != nil {
		digest = cmp.Or(slowhash.Validate(p), want("hashes", len(k.Digest) == sha256.Size && k.Source == key.External && maps.Equal(k.Hashes, p.Hashes(k.Digest))), k.ValidateMasked())
		// Only the mask can show the lookup part. Where it does not, the proof itself refuses a long one.
		if lookup, _, shown := p.Format.Split(key.Secret(k.Masked)); shown && p.Format.Digest(lookup) == k.Digest {
			digest = cmp.Or(digest, p.CheckHead(lookup))
		}
	}
	return cmp.Or(
		want("id", k.ID.Dated()), want("bucket", !k.Bucket.IsZero()), owner(k.AccountID), digest, dated(k.CreatedAt, k.UpdatedAt),
		want("kind", k.Kind.ForCustomers() && k.AccountID != key.NoAccount ||
			(k.Kind == key.Master || k.Kind == key.Gateway) && k.AccountID == key.NoAccount && k.Source == key.Local),
		want("environment", k.Environment == key.Live || k.Environment == key.Test),
		want("source", k.Source == key.Local || k.Source == key.External),
		want("budget", k.Budget == key.Budget{} || k.Budget.Amount > 0 && k.Budget.ID.Dated() && k.Budget.SetAt.Unix() > 0),
		want("budget_ledger", k.Ledger == nil || !k.Budget.IsZero() && isQuota(k.Ledger)),
		want("life_ms", k.LifeMillis >= 0),
		want("resource", resource == k.Resource),
		want("retire_at", k.Rotated() != k.RetireAt.IsZero()),
		want("sealed", len(k.Sealed) == 0 || k.Retrievable && !k.Revoked()),
		want("allowed_ips", !slices.ContainsFunc(k.AllowedIPs, func(p netip.Prefix) bool { return !p.IsValid() })),
		exact("permission", k.Permission, key.ParsePermission),
		eachExact("scopes", k.Scopes, key.ParseScope), eachExact("operations", k.Operations, key.ParseOperation),
		k.Validate(),
	)
}

func validateWebhook(w *webhook.Webhook) error {
	return cmp.Or(
		want("id", w.ID.Dated()), owner(w.AccountID), exact("url", w.URL, webhook.ParseURL),
		want("events", len(w.Events) > 0), eachExact("events", w.Events, webhook.ParseEventFilter), want("plain", len(w.Plain) == 0),
	)
}
