package scan

import (
	"slices"
	"sort"
	"strings"
)

// history is an earlier listing of the bucket, as evenly spaced keys. Where it
// still holds, it beats any forecast.
type history struct {
	keys    []string
	spacing float64 // names from one key to the next
	slack   float64 // new names that a segment may meet without calling the rest into doubt
}

func newHistory(options Options, order order, pageSize int) history {
	earlier := history{spacing: float64(options.Expected) / float64(len(options.Cuts)+1), slack: 2 * float64(pageSize)}
	for _, name := range options.Cuts {
		if name = seekable(name); strings.HasPrefix(name, options.Prefix) {
			earlier.keys = append(earlier.keys, order.key(name))
		}
	}
	slices.Sort(earlier.keys)
	return earlier
}

// between returns the keys above low and below high.
func (h history) between(low, high string) []string {
	keys := h.keys[sort.Search(len(h.keys), func(index int) bool { return h.keys[index] > low }):]
	return keys[:sort.SearchStrings(keys, high)]
}

// holds reports whether a segment has met no more names than it would have then.
func (h history) holds(view *outlook) bool {
	const growth = 1.25
	return len(h.keys) > 0 && !view.uncharted &&
		view.names <= growth*h.spacing*float64(len(h.between(view.origin, view.last))+1)+h.slack
}
