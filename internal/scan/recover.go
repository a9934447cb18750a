package scan

import (
	"errors"
	"maps"
	"slices"
	"strings"
)

// recover rebuilds the segments from the journal, and cuts off a torn end.
func (l *listing) recover() error {
	segments := map[uint32]*segment{0: l.head}
	var found record
	var offset int64
	for {
		next, err := l.journal.read(offset, &found)
		if errors.Is(err, errBadRecord) {
			break
		}
		if err != nil {
			return err
		}
		if segments[found.segment] == nil {
			segments[found.segment] = &segment{id: found.segment}
		}
		if offset == 0 {
			l.order, l.planner = found.order, newPlanner(l.options, l.traits.PageSize, found.order)
		}
		l.lastID = max(l.lastID, found.segment)
		l.account(segments[found.segment], found, offset)
		l.planner.observe(segments[found.segment], found.entries)
		offset = next
	}

	sorted := slices.SortedFunc(maps.Values(segments), func(a, b *segment) int { return strings.Compare(a.first, b.first) })
	for index, following := range sorted[1:] {
		sorted[index].next = following
		sorted[index].outlook.narrow(following.first)
	}
	return l.journal.truncate(offset)
}
