package snapshot

import (
	"slices"
	"strings"
	"time"
)

// mostRefreshed keeps a manifest small. A prefix that drops out counts as old again.
const mostRefreshed = 256

// Refreshed is a prefix that was listed again, and spliced in.
type Refreshed struct {
	Prefix  Text      `json:"prefix"`
	Started time.Time `json:"started"`
}

// AfterRefreshing returns m for a splice of these prefixes. Its Started stays that of
// the oldest names, so even a release that knows no splices takes it for no fresher.
func (m *Meta) AfterRefreshing(prefixes []Text, started time.Time) Meta {
	after := *m
	after.Finished, after.Refreshed = time.Time{}, slices.DeleteFunc(slices.Clone(m.Refreshed), func(old Refreshed) bool {
		return slices.ContainsFunc(prefixes, func(prefix Text) bool { return strings.HasPrefix(string(old.Prefix), string(prefix)) })
	})
	for _, prefix := range prefixes {
		after.Refreshed = append(after.Refreshed, Refreshed{prefix, started})
	}
	after.Refreshed = after.Refreshed[max(len(after.Refreshed)-mostRefreshed, 0):]
	if started.Before(after.Started) { // a resumed job's names can be the older ones
		after.Started = started
	}
	return after
}

// StartedUnder returns when the listing of the oldest names under a prefix began.
func (m *Meta) StartedUnder(prefix string) time.Time {
	oldest := m.Started
	for _, next := range m.Refreshed {
		if strings.HasPrefix(prefix, string(next.Prefix)) || strings.HasPrefix(string(next.Prefix), prefix) && next.Started.Before(oldest) {
			oldest = next.Started
		}
	}
	return oldest
}
