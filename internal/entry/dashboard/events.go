package dashboard

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/feature/events"
)

func listEvents(r *request) (err error) {
	f := events.Filter{Type: audit.EventType(r.param("type"))}
	f.KeyID, _ = key.ParseID(r.param("key")) // what is no id filters nothing
	var page paging.Page[audit.Event]
	if r.section = "events"; r.inAccount() {
		page, err = r.features.Events.List(r.ctx, r.user.Caller, r.account.ID, f, r.paging())
	} else {
		page, err = r.features.Events.ListGlobal(r.ctx, r.user.Caller, f, r.paging())
	}
	if err != nil {
		return err
	}
	var ids []key.ID
	for _, e := range page.Items {
		ids = append(ids, e.KeyID, e.Actor.KeyID)
	}
	labels, err := r.features.Keys.Labels(r.ctx, r.user.Caller, slices.DeleteFunc(ids, key.ID.IsZero))
	if err != nil {
		return err
	}
	return r.render("events", "Audit trail", struct {
		listing[audit.Event]
		Filter events.Filter
		Types  []audit.EventType
		Labels map[key.ID]string
	}{listed(r, page), f, audit.EventTypes, labels})
}

// changedValue shows one side of a change: text without its quotes, and "" for null.
func changedValue(raw json.RawMessage) string {
	var text string
	if json.Unmarshal(raw, &text) != nil {
		return string(raw)
	}
	return text
}

// moment is the time that a changed value names, or zero if it names none.
func moment(value string) time.Time {
	t, _ := key.ParseTime(value)
	return t
}
