package scan

import (
	"sort"

	"github.com/ais-nbi/ais/internal/packed"
)

// tiny keeps widths clear of zero, however long the keys.
const tiny = 1e-280

// ruler measures how much room the model gives to a stretch of keys, as an
// arithmetic coder would. All keys that it is given share its first base bytes,
// and together have the width 1.
type ruler struct {
	model *model
	base  int
	at    place
}

// ruler returns one for the keys from low to high.
func (m *model) ruler(low, high string) ruler {
	r := ruler{model: m, base: packed.SharedLength(low, high)}
	for _, symbol := range []byte(low[:r.base]) {
		r.at = r.at.after(symbol)
	}
	return r
}

// width returns the room between low and high.
func (r ruler) width(low, high string) float64 {
	if low >= high {
		return tiny
	}
	at, scale, fork := r.at, 1.0, packed.SharedLength(low, high)
	for _, symbol := range []byte(low[r.base:fork]) {
		odds := r.model.odds(at)
		scale *= odds.of(symbol)
		at = at.after(symbol)
	}
	odds, left, right := r.model.odds(at), symbolAt(low, fork), high[fork]
	inner := odds.of(right) * r.share(high[fork+1:], at.after(right), false)
	if fork == len(low) {
		inner += odds.below(int(right))
	} else {
		inner += odds.between(int(left)+1, int(right)) + odds.of(left)*r.share(low[fork+1:], at.after(left), true)
	}
	return max(tiny, scale*inner)
}

// share returns the part of the keys at a place that lie above, or else below, tail.
func (r ruler) share(tail string, at place, above bool) float64 {
	const precision = 1e-3
	total, scale := 0.0, 1.0
	for _, symbol := range []byte(tail) {
		if scale < total*precision {
			return total
		}
		odds := r.model.odds(at)
		if above {
			total += scale * odds.between(int(symbol)+1, 256)
		} else {
			total += scale * odds.below(int(symbol))
		}
		scale *= odds.of(symbol)
		at = at.after(symbol)
	}
	if above {
		total += scale
	}
	return total
}

// advance makes up the key that lies distance past low, to within tolerance.
func (r ruler) advance(low string, distance, tolerance float64) string {
	type step struct {
		at    place
		scale float64
	}
	path := []step{{r.at, 1}}
	for _, symbol := range []byte(low[r.base:]) {
		last := path[len(path)-1]
		odds := r.model.odds(last.at)
		if last.scale*odds.of(symbol) < tiny {
			break
		}
		path = append(path, step{last.at.after(symbol), last.scale * odds.of(symbol)})
	}
	// Climb from the end of low until the branches to its right have room enough.
	for depth := len(path) - 1; depth >= 0; depth-- {
		odds, scale := r.model.odds(path[depth].at), path[depth].scale
		first := int(symbolAt(low, r.base+depth)) + 1
		room := scale * odds.between(first, 256)
		if room > distance {
			return r.descend([]byte(low[:r.base+depth]), path[depth].at, odds.below(first)+distance/scale, tolerance/scale)
		}
		distance -= room
	}
	return ""
}

// descend extends key to the one that has the given share of the keys at a place below it.
func (r ruler) descend(key []byte, at place, share, tolerance float64) string {
	const longestTail = 48
	for range longestTail {
		odds := r.model.odds(at)
		symbol := byte(sort.Search(255, func(symbol int) bool { return odds.below(symbol+1) > share }))
		if symbol == 0 {
			break
		}
		key, at = append(key, symbol), at.after(symbol)
		share, tolerance = (share-odds.below(int(symbol)))/odds.of(symbol), tolerance/odds.of(symbol)
		if tolerance >= 1 {
			break
		}
	}
	return string(key)
}
