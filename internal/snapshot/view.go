package snapshot

import (
	"sort"
	"strings"

	"github.com/ais-nbi/ais/internal/inventory"
)

// View selects from a snapshot. The zero View is every name.
type View struct {
	Prefix string
	// After leaves out the entries up to and including this name.
	After string
	// Delimited folds each directory under Prefix into one entry.
	Delimited bool
	// Props are the properties to decode besides the name.
	Props inventory.Props
}

// The stored names fall into three runs: before the view, in it, and past it.

func (v *View) isBefore(name string) bool { return name < v.Prefix || name <= v.After }

func (v *View) isPast(name string) bool {
	return name > v.Prefix && !strings.HasPrefix(name, v.Prefix)
}

// touches reports whether a run of names may hold any in the view.
func (v *View) touches(first, last string) bool { return !v.isBefore(last) && !v.isPast(first) }

// covers reports whether each of a run of names is in the view.
func (v *View) covers(first, last string) bool { return !v.isBefore(first) && !v.isPast(last) }

// rowsOf returns the run of a decoded block's rows that are in the view.
func (v *View) rowsOf(s *step) (start, end int) {
	return sort.Search(s.block.rows, func(row int) bool { return !v.isBefore(s.names().at(row)) }),
		sort.Search(s.block.rows, func(row int) bool { return v.isPast(s.names().at(row)) })
}

// directoryOf returns the entry that name is folded into, or "".
func (v *View) directoryOf(name string) string {
	if !v.Delimited || !strings.HasPrefix(name, v.Prefix) {
		return ""
	}
	slash := strings.IndexByte(name[len(v.Prefix):], '/')
	if slash < 0 {
		return ""
	}
	return name[:len(v.Prefix)+slash+1]
}

// folds returns the one directory that a whole run of names is folded into, or "".
func (v *View) folds(first, last string) string {
	if directory := v.directoryOf(first); strings.HasPrefix(last, directory) {
		return directory
	}
	return ""
}
