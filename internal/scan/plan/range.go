package plan

import (
	"slices"
	"strings"

	"github.com/ais-nbi/ais/internal/packed"
)

// Range is a run of keys that one chain is listing, and the gap after it.
type Range struct {
	first string // "" for the range that the listing starts with
	next  *Range
	done  bool

	// The segment holds the keys from origin to last, and nothing lies between
	// limit and the next segment. Both bounds may be made up.
	origin, last, limit string
	names               float64
	// forks are the places along last where other keys branch off to the left.
	forks []fork
	// credit is how many names probes have shown to lie as densely as the segment's own.
	credit float64
	// due is the fewest names that the segment was forecast to end with, since it was last split.
	due float64
	// luck is how many probes in a row found names.
	luck int
	// uncharted says that a forecast found the segment, where an earlier listing was no guide.
	uncharted bool
	// pending counts the probes in flight.
	pending int
	// forecast is nil when it is out of date.
	forecast forecast
}

// fork says that the segment had so many names before it came to share more
// than depth bytes with its last key.
type fork struct {
	depth int
	names float64
}

// pass takes in the next keys. A few of them tell enough.
func (o *Range) pass(keys []string) {
	count, before := len(keys), o.names
	o.step(keys[0], before)
	for back := count / 2; back > count/32; back /= 2 {
		o.step(keys[count-1-back], before+float64(count-1-back))
	}
	o.step(strings.Clone(keys[count-1]), before+float64(count-1))
	o.names, o.forecast = before+float64(count), nil
}

func (o *Range) step(key string, names float64) {
	if o.last != "" && key != o.last {
		depth := packed.SharedLength(o.last, key)
		for len(o.forks) > 0 && o.forks[len(o.forks)-1].depth >= depth {
			o.forks = o.forks[:len(o.forks)-1]
		}
		o.forks = append(o.forks, fork{depth, names})
	}
	o.last = key
}

// under returns how many of the segment's names share depth bytes with its last
// key, and whether the keys fork right there.
func (o *Range) under(depth int) (names float64, forked bool) {
	index, forked := slices.BinarySearchFunc(o.forks, depth, func(known fork, depth int) int { return known.depth - depth })
	if index == 0 {
		return o.names, forked
	}
	return o.names - o.forks[index-1].names, forked
}

// branch sets up a range that a probe found in the gap after left.
func (o *Range) branch(left *Range, cut string) {
	o.origin, o.last = cut, left.last
	for _, known := range left.forks {
		o.forks = append(o.forks, fork{depth: known.depth})
	}
}

// nextKey returns the key that the range grows toward, or "" for the end of the listing.
func (o *Range) nextKey() string {
	if o.next == nil {
		return ""
	}
	return o.next.first
}

// narrow notes that nothing lies between cut and the next segment.
func (o *Range) narrow(cut string) {
	o.limit, o.forecast = min(o.limit, cut), nil
}
