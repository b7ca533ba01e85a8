// Package storetest is the one suite that judges every store against the
// promises in package store.
package storetest

import (
	"cmp"
	"errors"
	"net/netip"
	"sync"
	"testing"
	"time"

	gocmp "github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/google/uuid"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
)

// Run judges a store in which no first master key has been made. Each test
// works in an account of its own.
func Run(t *testing.T, s database.Store) {
	for name, test := range map[string]func(Fixture){
		"a key reads back whole":              keyReadsBack,
		"an update writes what was sent":      updateWritesWhatWasSent,
		"revoke races update":                 revokeRacesUpdate,
		"racing updates converge":             racingUpdatesConverge,
		"one of many updates has the turn":    oneUpdateHasTheTurn,
		"one caller gets a name":              oneCallerGetsAName,
		"names are freed":                     namesAreFreed,
		"one first master key":                oneFirstMasterKey,
		"keys page across weeks":              keysPageAcrossWeeks,
		"every key and account is listed":     everythingIsListed,
		"a scan finds every grant":            aScanFindsEveryGrant,
		"accounts read back":                  accountsReadBack,
		"one caller gets an account id":       oneCallerGetsAnAccountID,
		"policy reaches keys made with it":    policyReachesRacingKeys,
		"one caller rotates a key":            oneCallerRotates,
		"revoking erases the secret":          revokingErasesTheSecret,
		"keys are found by resource":          keysAreFoundByResource,
		"one value of a constant is set":      oneConstantIsSet,
		"one swap of a ledger wins":           oneSwapWins,
		"the later credit epoch wins":         laterEpochWins,
		"events leave pointers":               eventsLeavePointers,
		"racing edits of webhooks all count":  racingWebhookEdits,
		"deliveries page across days":         deliveriesPageAcrossDays,
		"one node gets the sender's lease":    oneSenderWins,
		"sessions read back until ended":      sessionsReadBackUntilEnded,
		"one caller uses a token":             oneCallerUsesAToken,
		"one try holds an idempotency key":    oneTryHoldsAnIdempotencyKey,
		"answers are erased by account":       answersAreErasedByAccount,
		"usage only rises":                    usageOnlyRises,
		"last use only rises":                 lastUseOnlyRises,
		"one write of the catalog wins":       oneWriteOfTheCatalogWins,
		"what a key spends reaches its grant": whatAKeySpendsReachesItsGrant,
		"gateways read back":                  gatewaysReadBack,
		"one caller gets a gateway id":        oneCallerGetsAGatewayID,
		"racing imports make one key":         racingImportsMakeOneKey,
		"a proof leaves a revocation":         aProofLeavesARevocation,
		"imports keep their state":            importsKeepTheirState,
		"the journal names changes":           theJournalNamesChanges,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(NewFixture(t, s))
		})
	}
}

// Fixture is a test with an account of its own in a store.
type Fixture struct {
	*testing.T
	Store   database.Store
	Account key.AccountID
}

// NewFixture makes the account.
func NewFixture(t *testing.T, s database.Store) Fixture {
	f := Fixture{t, s, key.AccountID(uuid.NewString())}
	f.Must(f.addAccount(key.Account{ID: f.Account}))
	return f
}

func (f Fixture) addAccount(a key.Account) error {
	e := f.Event(audit.AccountCreated, time.Time{}, time.Now())
	e.AccountID, a.CreatedAt, a.UpdatedAt = a.ID, key.Millis(e.At), e.At
	return f.Store.AddAccount(f.Context(), &a, e)
}

// Must fails the test on an error. It may be called from any goroutine.
func (f Fixture) Must(err error) {
	f.Helper()
	if err != nil {
		f.Error(err)
	}
}

// Same fails the test unless got and want are equal.
func (f Fixture) Same(what string, got, want any) {
	f.Helper()
	if diff := gocmp.Diff(want, got, cmpopts.EquateEmpty(), cmpopts.EquateComparable(netip.Prefix{}), cmpopts.EquateErrors()); diff != "" {
		f.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// Event dates a change as a node whose clock shows now would.
func (f Fixture) Event(typ audit.EventType, last, now time.Time) *audit.Event {
	return audit.NewEvent(typ, system, f.Account, last, now)
}

// Draft returns a key, not yet stored, and the event of its creation.
func (f Fixture) Draft(at time.Time, settings key.Settings) (*key.Key, *audit.Event) {
	e := f.Event(audit.KeyCreated, time.Time{}, at)
	secret := key.Shape{Prefix: "kh", Kind: key.SecretKind, Environment: key.Live, Lookup: key.SHA256}.Generate()
	hashes := key.Hasher{}.Digests(secret)
	e.KeyID, settings.Permission = key.NewID(at), cmp.Or(settings.Permission, key.Full)
	return &key.Key{
		ID: e.KeyID, AccountID: f.Account, Kind: key.SecretKind, Environment: key.Live, Source: key.Local, Masked: secret.Masked(),
		Digest: hashes[key.SHA256], Hashes: hashes, Settings: settings, Bucket: e.KeyID, CreatedAt: key.Millis(e.At), UpdatedAt: e.At,
	}, e
}

// TryAdd stores a new key.
func (f Fixture) TryAdd(settings key.Settings) (*key.Key, error) {
	k, e := f.Draft(time.Now(), settings)
	return k, f.Store.AddKey(f.Context(), k, e)
}

// Add stores a new key, or fails the test.
func (f Fixture) Add(settings key.Settings) *key.Key {
	f.Helper()
	k, err := f.TryAdd(settings)
	f.Must(err)
	return k
}

// Update patches the key that was read as k, at now.
func (f Fixture) Update(k *key.Key, p key.Patch, now time.Time) error {
	return f.Store.UpdateKey(f.Context(), k, &p, f.Event(audit.KeyUpdated, k.UpdatedAt, now))
}

// Revoke revokes the key that was read as k, at now.
func (f Fixture) Revoke(k key.Key, now time.Time) {
	f.Helper()
	f.Must(f.Store.RevokeKey(f.Context(), &k, audit.RevokeKey(&k, system, now)))
}

// Read reads a key by its id.
func (f Fixture) Read(id key.ID) *key.Key {
	f.Helper()
	k, err := f.Store.Key(f.Context(), id)
	f.Must(err)
	return &k
}

// Judge is the verdict on a key for a request that asks nothing.
func (f Fixture) Judge(k *key.Key) key.Code {
	f.Helper()
	g, err := f.Store.Grant(f.Context(), k.Digest)
	if errors.Is(err, store.ErrNotFound) {
		return key.NotFound
	}
	if f.Must(err); err != nil {
		return key.Malformed
	}
	return g.Judge(&key.Request{}, time.Now())
}

// Permissions reads the account's map.
func (f Fixture) Permissions() map[key.ID]key.Permission {
	f.Helper()
	permissions, err := f.Store.Permissions(f.Context(), f.Account)
	f.Must(err)
	return permissions
}

func (f Fixture) listed(limit int) []key.Key {
	f.Helper()
	keys, err := f.Store.AccountKeys(f.Context(), f.Account, key.ID{}, limit)
	f.Must(err)
	return keys
}

// Together runs do(0) to do(n-1) at the same moment.
func Together(n int, do func(i int)) {
	var wg sync.WaitGroup
	start := make(chan struct{})
	for i := range n {
		wg.Go(func() {
			<-start
			do(i)
		})
	}
	close(start)
	wg.Wait()
}

// OneWins has 32 callers try at once, and wants one to succeed and the rest to
// find the thing taken.
func (f Fixture) OneWins(try func(i int) error) {
	f.Helper()
	errs := make([]error, 32)
	Together(len(errs), func(i int) { errs[i] = try(i) })
	winners := 0
	for _, err := range errs {
		if err == nil {
			winners++
		} else if !errors.Is(err, store.ErrTaken) {
			f.Error(err)
		}
	}
	f.Same("winners", winners, 1)
}
