package scan

import (
	"math"
	"slices"
	"strings"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/packed"
)

// outlook is what the planner knows of a segment and the gap after it.
type outlook struct {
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

// pass takes in the next entries. A few of them tell enough.
func (o *outlook) pass(entries []inventory.Entry) {
	count, before := len(entries), o.names
	o.step(entries[0].Name, before)
	for back := count / 2; back > count/32; back /= 2 {
		o.step(entries[count-1-back].Name, before+float64(count-1-back))
	}
	o.step(strings.Clone(entries[count-1].Name), before+float64(count-1))
	o.names, o.forecast = before+float64(count), nil
}

func (o *outlook) step(key string, names float64) {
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
func (o *outlook) under(depth int) (names float64, forked bool) {
	index, forked := slices.BinarySearchFunc(o.forks, depth, func(known fork, depth int) int { return known.depth - depth })
	if index == 0 {
		return o.names, forked
	}
	return o.names - o.forks[index-1].names, forked
}

// branch returns the outlook of a segment that a probe found in o's gap.
func (o *outlook) branch(cut string) outlook {
	found := outlook{origin: cut, last: o.last, limit: o.limit, due: math.Inf(1)}
	for _, known := range o.forks {
		found.forks = append(found.forks, fork{depth: known.depth})
	}
	return found
}

// narrow notes that nothing lies between cut and the next segment.
func (o *outlook) narrow(cut string) {
	o.limit, o.forecast = min(o.limit, cut), nil
}
