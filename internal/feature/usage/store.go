package usage

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Store is what usage needs of a database. Whatever it writes has a Count that
// only rises, and of two versions of a row it keeps the one with the higher. So
// a write may be repeated, or land late.
type Store interface {
	Log
	Totals
	store.Notices
	store.Accounts
	store.Keys
}

// LogRow is part of one writer's counts for one shard of accounts in one hour.
// Its entries are absolute, and one may be in several of the writer's rows.
type LogRow struct {
	Shard      int
	Hour       time.Time
	Lane, Part int
	Writer     int64
	Count      int64 // all that the writer had counted for the shard and hour
	Data       []byte
}

// Mark says that a writer has Count in the log of a shard and hour, which the
// totals may lack.
type Mark struct {
	Shard  int
	Hour   time.Time
	Writer int64
	Count  int64
}

// minLogLife is how long the log is kept at least, since last uses wait in it for the roll-up.
const minLogLife = 7 * day

// LogLife is how long the log is kept, given the retention of usage. Zero is for
// ever. The log outlasts its roll-up so that an hour can be summed again.
func LogLife(retention time.Duration) time.Duration {
	if retention == 0 {
		return 0
	}
	return max(retention, minLogLife)
}

// Log holds the counts as the nodes wrote them.
type Log interface {
	// PutUsageLog stores rows. After an error some may have landed.
	PutUsageLog(ctx context.Context, rows []LogRow) error

	// UsageLog visits the Writer and Data of a shard's rows for an hour, in the
	// given lanes or, given none, in all. data is valid only during the visit.
	UsageLog(ctx context.Context, shard int, hour time.Time, lanes []int, visit func(writer int64, data []byte) error) error

	// PutUsageMarks stores marks, one for each shard, hour and writer.
	PutUsageMarks(ctx context.Context, marks []Mark) error

	// UsageMarks lists a shard's marks, oldest hour first.
	UsageMarks(ctx context.Context, shard int) ([]Mark, error)

	// ClearUsageMarks removes marks, unless their Count has risen since.
	ClearUsageMarks(ctx context.Context, marks []Mark) error

	// PutLastUses raises the times that the store's key listings show.
	PutLastUses(ctx context.Context, uses []LastUse) error

	// RolledUpUse is the highest time that PutLastUses has given a key, or zero.
	RolledUpUse(ctx context.Context, account key.AccountID, id key.ID) (time.Time, error)
	// NeedsTallies reports whether nodes that cannot read the log may share the
	// store. Once false, it stays so.
	NeedsTallies() bool

	// PutTallies stores a writer's absolute counts where such nodes read them.
	PutTallies(ctx context.Context, writer int64, tallies []Tally) error
}

// HourRow is the totals of one account, or of one key, for one hour.
type HourRow struct {
	Account key.AccountID
	KeyID   key.ID // zero in an account's row
	Hour    time.Time
	Count   int64
	Data    []byte
}

// LastUse is when a key last passed.
type LastUse struct {
	Account key.AccountID
	KeyID   key.ID
	At      time.Time
}

// Total is what one key was used for, with one verdict, from a start time.
type Total struct {
	Start       time.Time
	KeyID       key.ID // zero in the totals of a whole account
	Code        string
	Count, Cost int64
}

// Tally is a Total with its account. The first storage format has an hourly one
// for each key, code and writer.
type Tally struct {
	Account key.AccountID
	Total
	// Corrections stands in for the Count of a tally that only changes the cost of others.
	Corrections int64
}

// Slice chooses some of an account's keys, for whole hours of one UTC day.
//
// A read of a slice may stop early, once it has passed Keys keys from Highest
// down. It then returns the id to go on from, and has visited all that belongs
// to the keys above that. It may visit other hours and keys too.
type Slice struct {
	Account  key.AccountID
	From, To time.Time
	Only     key.ID // zero is every key
	Highest  key.ID // zero is no bound
	Keys     int    // zero is no limit
}

// Limit returns a function that is told each row's key in turn, and reports
// whether the read should stop before that row.
func (s Slice) Limit() (full func(key.ID) bool) {
	var last key.ID
	keys := 0
	return func(id key.ID) bool {
		if id != last {
			last, keys = id, keys+1
		}
		return s.Keys > 0 && keys > s.Keys
	}
}

// Totals holds the hours that have been rolled up.
type Totals interface {
	// PutUsageTotals stores rows. After an error some may have landed.
	PutUsageTotals(ctx context.Context, rows []HourRow) error

	// AccountHours visits an account's own rows, from from and before to. Data
	// is valid only during the visit.
	AccountHours(ctx context.Context, account key.AccountID, from, to time.Time, visit func(HourRow) error) error

	// KeyHours does the same for the rows of a slice's keys.
	KeyHours(ctx context.Context, s Slice, visit func(HourRow) error) (next key.ID, err error)

	// Tallies visits a slice's tallies. They are in neither the log nor the
	// totals, and add to both.
	Tallies(ctx context.Context, s Slice, visit func(Total)) (next key.ID, err error)

	// ClaimRollUp reports whether no other node has claimed the shard within ClaimTerm.
	ClaimRollUp(ctx context.Context, shard int) (bool, error)

	// UsageCutoff is the time before which usage is past its retention.
	UsageCutoff() time.Time
}
