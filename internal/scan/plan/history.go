package plan

import (
	"sort"
)

// history is an earlier listing of the bucket, as evenly spaced keys. Where it
// still holds, it beats any forecast.
type history struct {
	keys    []string
	spacing float64 // names from one key to the next
	slack   float64 // new names that a segment may meet without calling the rest into doubt
}

func newHistory(config Config) history {
	return history{keys: config.Earlier, spacing: float64(config.EarlierNames) / float64(len(config.Earlier)+1), slack: 2 * float64(config.PageSize)}
}

// between returns the keys above low and below high.
func (h history) between(low, high string) []string {
	keys := h.keys[sort.Search(len(h.keys), func(index int) bool { return h.keys[index] > low }):]
	return keys[:sort.SearchStrings(keys, high)]
}

// holds reports whether a segment has met no more names than it would have then.
func (h history) holds(view *Range) bool {
	const growth = 1.25
	return len(h.keys) > 0 && !view.uncharted &&
		view.names <= growth*h.spacing*float64(len(h.between(view.origin, view.last))+1)+h.slack
}
