package plan

import (
	"math"
	"strings"

	"github.com/ais-nbi/ais/internal/packed"
)

// reach bounds a stretch's names, as a multiple of those it is judged by.
const reach = 16

// A forecast says where a gap's names are thought to lie, nearest first.
//
// Seen as a tree of bytes, a gap is the branches to the right of the last key's
// path. Each is taken to hold as much as those to its left did, as in Knuth's
// estimate of a tree's size. Every level is judged by its own names, so a dense
// run, its directory and that directory's siblings each get a share.
type forecast []stretch

// stretch is the part of a gap that branches off at one byte of the last key.
type stretch struct {
	prefix string
	at     place
	// These are shares of all the keys under prefix: where the stretch starts and
	// how wide it is, how much the segment has covered before it, and how much
	// is known to be empty after it.
	start, width, behind, empty float64
	names                       float64
	// run is how many names lie under prefix in all, if the keys fork here; else 0.
	run float64
	// guessed says that the stretch is far wider than what it was judged by.
	guessed bool
}

// forecast judges the gap of view, which next ends; "" is the end of the bucket.
func (m *model) forecast(view *Range, next string) forecast {
	result, last := forecast{}, view.last
	if len(view.forks) == 0 || last >= view.limit {
		return result
	}
	top, entry, joint := packed.SharedLength(last, view.limit), packed.SharedLength(last, view.origin), -1
	if next != "" {
		joint = packed.SharedLength(last, next)
	}
	bottom := min(len(last)-1, max(view.forks[len(view.forks)-1].depth, top))
	places := placesOf(last[:bottom])

	// Of the level below: the names forecast, its share from origin on, and how near its digit is to a carry.
	ahead, cover, carry := 0.0, 1.0, 0.0
	for depth := bottom; depth >= top; depth-- {
		at, symbol := places[depth], last[depth]
		odds := m.odds(at)
		start := odds.below(int(symbol) + 1)
		part := stretch{prefix: last[:depth], at: at, start: start, width: 1 - start, behind: start}
		if depth == top {
			limit, end := m.below(view.limit[depth:], at), 1.0
			if depth == joint {
				end = m.below(next[depth:], at)
			}
			part.width, part.empty = limit-start, max(0, end-limit)
		}
		if depth == entry {
			part.behind -= m.below(view.origin[depth:], at)
		} else if depth < entry {
			part.behind = odds.of(symbol) * cover
		}
		part.width, part.behind = max(part.width, 0), max(part.behind, strayWeight)

		seen, forked := view.under(depth)
		forked = forked || depth == joint
		// Empty room counts half: a dense run ends somewhere, and is no thinner for that.
		part.names = (seen + ahead) * part.width / (part.behind + part.empty/2)
		switch {
		case !forked:
			part.names *= chanceOfFork(at, symbol, &odds)
			if symbol == '0' && depth > top {
				part.names = max(part.names, carry*(seen+ahead))
			}
		case symbol != '9' && (depth > top || view.limit[depth] > symbol+1):
			// A segment that outlives its forecast is somewhere that the model has wrong.
			part.names = max(part.names, 2*min(seen, view.names-view.due))
		}
		if most := reach * (seen + view.credit); part.names > most {
			part.names, part.guessed = most, true
		}
		if forked {
			part.run = (seen + ahead + part.names) / (part.behind + part.width)
		}
		result = append(result, part)

		ahead, cover, carry = ahead+part.names, part.behind+part.width, 0
		if forked && isDigit(symbol) {
			carry = float64(symbol-'0') / 9
		}
	}
	return result
}

// chanceOfFork is for a place where only symbol has been met so far. Each byte
// that might have come before it, and did not, speaks for fixed text.
func chanceOfFork(at place, symbol byte, odds *odds) float64 {
	const withinName, startOfName = 0.004, 0.25
	least := withinName
	if at.offset == 0 {
		least = startOfName
	}
	// Separators sort low, so nothing before them is no evidence.
	if strings.IndexByte("/-._= :", symbol) >= 0 {
		return least
	}
	return max(least, math.Exp(-2*odds.below(int(symbol))/odds.of(symbol)))
}

func (f forecast) names() (total float64) {
	for index := range f {
		total += f[index].names
	}
	return total
}

// exit looks for a gap that leaves its run of names, such as a directory, for
// room that has proved partly empty. It returns the first key past the run, the
// run's size, and the names that are forecast beyond it; or "" for any other gap.
func (f forecast) exit() (key string, run, beyond float64) {
	if len(f) == 0 || f[len(f)-1].empty < f[len(f)-1].width/10 {
		return "", 0, 0
	}
	for index := len(f) - 2; index >= 0; index-- {
		beyond += f[index+1].names
		if prefix := []byte(f[index].prefix); f[index].run > 0 {
			prefix[len(prefix)-1]++
			return string(prefix), f[index].run, beyond
		}
	}
	return "", 0, 0
}

// cut makes up the key that has so many of the gap's names before it, give or
// take slack. It also returns how many of its bytes are the last key's.
func (f forecast) cut(m *model, names, slack float64) (key string, depth int) {
	for _, part := range f {
		if names >= part.names {
			names -= part.names
			continue
		}
		distance, tolerance := part.width*names/part.names, part.width*slack/part.names
		if part.guessed {
			// Every order of magnitude is as likely as the next.
			distance = part.behind * (math.Pow(1+part.width/part.behind, names/part.names) - 1)
			tolerance = min(tolerance, (distance+part.behind)/16)
		}
		return m.keyAt(part.prefix, part.at, part.start+distance, tolerance), len(part.prefix)
	}
	return "", 0
}
