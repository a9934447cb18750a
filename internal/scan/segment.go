package scan

import (
	"sort"
	"strings"

	"github.com/ais-nbi/ais/internal/inventory"
)

// segment is a run of keys that one chain of tokens vouches for.
type segment struct {
	id   uint32 // 0 for the head, which starts where the listing does
	next *segment

	first, last string
	beforeLast  string // where a seek starts in order to show last again
	// complete says that the chain reached next.first or, without one, the end.
	complete bool
	token    string  // from the journal, to resume with
	records  []int64 // offsets in the journal, in order

	outlook outlook
}

func (s *segment) add(added record, offset int64) {
	s.complete, s.token = added.complete, added.token
	count := len(added.entries)
	if count == 0 {
		return
	}
	s.records = append(s.records, offset)
	s.beforeLast = s.last
	if count > 1 {
		s.beforeLast = strings.Clone(added.entries[count-2].Name)
	}
	// Copies, so as not to hold on to the page.
	s.last = strings.Clone(added.entries[count-1].Name)
	if s.first == "" && s.id != 0 {
		s.first = strings.Clone(added.entries[0].Name)
	}
}

// nextKey returns the key that s grows toward, or "" for the end of the listing.
func (s *segment) nextKey() string {
	if s.next == nil {
		return ""
	}
	return s.next.first
}

// around returns the segment, from s on, that key lies in or after.
func (s *segment) around(key string) *segment {
	for s.next != nil && s.next.first <= key {
		s = s.next
	}
	return s
}

// within splits ascending entries into those that extend s, and those from the
// next segment on.
func (s *segment) within(entries []inventory.Entry) (own, beyond []inventory.Entry) {
	entries = after(entries, s.last)
	if s.next == nil {
		return entries, nil
	}
	end := sort.Search(len(entries), func(index int) bool { return entries[index].Name >= s.next.first })
	return entries[:end], entries[end:]
}

// after returns the ascending entries that follow key.
func after(entries []inventory.Entry, key string) []inventory.Entry {
	return entries[sort.Search(len(entries), func(index int) bool { return entries[index].Name > key }):]
}
