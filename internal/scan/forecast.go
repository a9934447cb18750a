package scan

import (
	"math"
	"strings"

	"github.com/ais-nbi/ais/internal/packed"
)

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
	// start, width and behind are shares of all the keys under prefix.
	start, width, behind float64
	names                float64
	// guessed says that the stretch is far wider than what it was judged by.
	guessed bool
}

// forecast judges the gap of view.
func (m *model) forecast(view *outlook) forecast {
	last, forks := view.last, view.forks
	if len(forks) == 0 || last >= view.limit {
		return forecast{}
	}
	top, entry := packed.SharedLength(last, view.limit), packed.SharedLength(last, view.origin)
	bottom := min(len(last)-1, max(forks[len(forks)-1].depth, top))
	places := placesOf(last[:bottom])

	result := forecast{}
	// ahead is the names forecast so far; cover, the share of the current branch from origin on.
	ahead, cover := 0.0, 1.0
	for depth := bottom; depth >= top; depth-- {
		forked := depth == top
		for len(forks) > 0 && forks[len(forks)-1].depth >= depth {
			forked = forked || forks[len(forks)-1].depth == depth
			forks = forks[:len(forks)-1]
		}
		seen := view.names
		if len(forks) > 0 {
			seen -= forks[len(forks)-1].names
		}

		at, symbol := places[depth], last[depth]
		odds := m.odds(at)
		part := stretch{prefix: last[:depth], at: at, start: odds.below(int(symbol) + 1)}
		part.width, part.behind = 1-part.start, part.start
		if depth == top {
			part.width = m.below(view.limit[depth:], at) - part.start
		}
		if depth == entry {
			part.behind -= m.below(view.origin[depth:], at)
		} else if depth < entry {
			part.behind = odds.of(symbol) * cover
		}
		part.width, part.behind = max(part.width, 0), max(part.behind, strayWeight)
		cover = part.behind + part.width

		part.names = (seen + ahead) * part.width / part.behind
		if !forked {
			part.names *= chanceOfFork(at, symbol, &odds)
		}
		if reach := tune.reach * (seen + view.credit); part.names > reach {
			part.names, part.guessed = reach, true
		}
		ahead += part.names
		result = append(result, part)
	}
	return result
}

// chanceOfFork is for a place where only symbol has been met so far. Each byte
// that might have come before it, and did not, speaks for fixed text.
func chanceOfFork(at place, symbol byte, odds *odds) float64 {
	least := tune.a
	if at.offset == 0 {
		least = tune.b
	}
	if strings.IndexByte("/-._= :", symbol) >= 0 {
		return least
	}
	return max(least, math.Exp(-tune.c*odds.below(int(symbol))/odds.of(symbol)))
}

func (f forecast) names() (total float64) {
	for index := range f {
		total += f[index].names
	}
	return total
}

// cut makes up the key that has so many of the gap's names before it, give or take slack.
func (f forecast) cut(m *model, names, slack float64) (key string, depth int) {
	for _, part := range f {
		if names >= part.names {
			names -= part.names
			continue
		}
		distance := part.width * names / part.names
		tolerance := part.width * slack / part.names
		if part.guessed {
			// Every order of magnitude is as likely as the next.
			distance = part.behind * (math.Pow(1+part.width/part.behind, names/part.names) - 1)
			tolerance = min(tolerance, (distance+part.behind)/16)
		}
		return m.keyAt(part.prefix, part.at, part.start+distance, tolerance), len(part.prefix)
	}
	return "", 0
}
