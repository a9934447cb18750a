package plan

import (
	"math"
	"unicode"
	"unicode/utf8"
)

const (
	// reach bounds a node's forecast, as a multiple of the names that it has seen.
	reach = 8
	// trust is what a forecast counts for at the nodes above, where it would otherwise be multiplied again and again.
	trust = 0.28
)

// forecast returns the names in a range's gap. Each node takes its unknown
// branches to hold as much, for their odds, as the known ones do.
func (m *model) forecast(r *Range) (names float64) {
	r.withdraw()
	top := r.top()
	for depth := len(r.path) - 1; depth >= 0; depth-- {
		here := &r.path[depth]
		here.ahead, here.below, here.beside = here.ahead+names, names, 0
		low, high := r.branches(depth, top)
		if depth < top || low == high {
			continue
		}
		const leastKnown = 0.006
		odds := m.odds(here.at, r.last[depth])
		known := odds.of(here.known)
		beside := (here.names + trust*max(0, here.ahead)) * odds.between(low, high) / (known + leastKnown)
		if !here.forked {
			// What became of other nodes at this place soon outweighs the guess.
			past := m.records[here.at]
			nodes := float64(past.nodes + 1)
			beside *= (here.chanceOfFork(odds, known)/nodes + float64(past.forks)) / nodes
			here.doubted = true
		}
		here.beside = min(beside, reach*here.names)
		names += here.beside
	}
	return names
}

// chanceOfFork is for a node with one branch so far. Each other that might have
// been met, and was not, speaks for fixed text.
func (n *node) chanceOfFork(odds *odds, known float64) float64 {
	const withinName, startOfName, atMost, haste = 0.002, 0.1, 0.45, 2.4
	least := withinName
	if n.at.offset == 0 {
		least = startOfName
	}
	switch {
	case n.example == '0': // as a number starts
		return 1
	case n.example >= utf8.RuneSelf: // an alphabet may start anywhere among these
		return atMost
	case !unicode.IsLetter(rune(n.example)) && !unicode.IsDigit(rune(n.example)): // separators sort low, so nothing before them is no evidence
		return least
	}
	own := odds.between(int(n.example), int(n.example)+1) + 1e-6
	return max(least, atMost*math.Exp(-haste*(known-own)/own))
}

// cuts returns up to count ascending keys that share out a forecast gap evenly.
// None leaves less than rest after it, or falls in the page that is on its way.
func (m *model) cuts(r *Range, count int, pageSize, rest float64) (cuts []string) {
	left, since, top := r.pages*pageSize, 0.0, r.top()
	piece := (left + pageSize) / float64(count+1)
	for depth := len(r.path) - 1; depth >= top; depth-- {
		here := &r.path[depth]
		if here.beside == 0 {
			continue
		}
		low, high := r.branches(depth, top)
		odds := m.odds(here.at, r.last[depth])
		scale := here.beside / max(odds.between(low, high), 1e-9)
		for symbol := low; symbol < high; symbol++ {
			names := scale * odds.between(symbol, symbol+1)
			if names > 0 && since+names/2 >= piece && since > pageSize && left > rest {
				if cuts = append(cuts, r.last[:depth]+string([]byte{byte(symbol)})); len(cuts) == count {
					return cuts
				}
				piece, since = left/float64(count+1-len(cuts)), 0
			}
			since, left = since+names, left-names
		}
	}
	return cuts
}
