package plan

import (
	"sort"
	"strings"

	"github.com/ais-nbi/ais/internal/packed"
)

// node is a prefix. All ranges that pass through it share it, and it is dropped once none does.
type node struct {
	at place
	// example starts one of its branches, and forked says that another is known.
	example byte
	forked  bool
	// doubted says that a forecast has relied on its chance to fork, which is yet to be proved right or wrong.
	doubted bool
	// known are the branches that some range has entered, or that have proved empty.
	known symbols
	// names have been listed under it, and ahead are forecast in the branches that were entered.
	names, ahead float64
}

// step is a node on a range's path.
type step struct {
	*node
	// below is the range's share of node.ahead, and beside its forecast for the node's other branches.
	below, beside float64
}

// Range is the keys that one chain has listed, and the gap after them. The gaps
// of all ranges, with those of the probes in flight, are all that is not known.
type Range struct {
	// The chain went from origin to last, and the gap ends before limit. Both bounds may be made up.
	origin, last, limit string
	// path[depth] is last[:depth], for as long as enough keys share that.
	path  []step
	names float64

	state state
	// luck counts the probes in a row, up to this range's, that found a full page right at their cut.
	luck int
	// age counts its pages since it was found or last cut.
	age int
	// uncharted says that a forecast found the range, where an earlier listing was no guide.
	uncharted bool

	// These are worked out anew after the range has changed.
	changed bool
	pages   float64  // in the gap
	urgency float64  // pages, weighted by how likely they are to be too few
	earlier []string // keys of the earlier listing in the gap; nil if that is no guide
	queued  int      // its place in the queue, from 1
}

type state byte

const (
	awaited state = iota // its probe is in flight
	listing
	finished
	gone // its probe missed, or was overtaken
)

func symbolAt(key string, depth int) int {
	if depth < len(key) {
		return int(key[depth])
	}
	return 0
}

// withdraw takes back the range's forecast from its nodes.
func (r *Range) withdraw() {
	for index := range r.path {
		here := &r.path[index]
		here.ahead, here.below = here.ahead-here.below, 0
	}
}

// cover notes that the branches between last and key are known, and returns the depth at which those two part.
func (r *Range) cover(key string) (joint int) {
	joint = packed.SharedLength(r.last, key)
	for depth := joint; depth < len(r.path); depth++ {
		high := 256
		if depth == joint {
			high = symbolAt(key, depth)
		}
		r.path[depth].known.add(symbolAt(r.last, depth), high)
	}
	return joint
}

// pass moves the range on by a page of keys.
func (r *Range) pass(keys []string, learner *model) {
	last := strings.Clone(keys[len(keys)-1])
	r.withdraw()
	joint := r.cover(last)
	for depth, under := joint+1, keys; depth < len(r.path); depth++ {
		under = under[:sort.Search(len(under), func(index int) bool { return !strings.HasPrefix(under[index], r.last[:depth]) })]
		left := r.path[depth].node
		left.names += float64(len(under))
		left.forked = left.forked || len(under) > 0 && symbolAt(under[len(under)-1], depth) != int(left.example)
		learner.judge(left)
	}
	r.path, r.last = r.path[:min(len(r.path), joint+1, len(last))], last
	r.names += float64(len(keys))

	under := keys
	for depth := range len(last) {
		if depth == len(r.path) {
			if len(under) < max(2, len(keys)/16) {
				return
			}
			r.descend()
		}
		here, symbol := r.path[depth], int(last[depth])
		here.names += float64(len(under))
		here.known.add(symbol, symbol+1)
		if symbolAt(under[0], depth) != symbol {
			under = under[sort.Search(len(under)-1, func(index int) bool { return symbolAt(under[index], depth) == symbol }):]
			here.forked = true
		}
		if here.forked = here.forked || here.example != last[depth]; here.forked {
			learner.judge(here.node)
		}
	}
}

// descend adds a node to the path. The range has seen its branches up to last's.
func (r *Range) descend() {
	depth := len(r.path)
	added, low := &node{example: r.last[depth]}, 0
	if depth > 0 {
		added.at = r.path[depth-1].at.after(r.last[depth-1])
	}
	if strings.HasPrefix(r.origin, r.last[:depth]) {
		low = symbolAt(r.origin, depth)
	}
	added.known.add(low, int(added.example))
	r.path = append(r.path, step{node: added})
}

// top is the depth of the highest node with a branch in the gap.
func (r *Range) top() int { return packed.SharedLength(r.last, r.limit) }

// branches returns the bytes, from low and below high, that start the gap's whole branches at depth.
func (r *Range) branches(depth, top int) (low, high int) {
	low, high = symbolAt(r.last, depth)+1, 256
	if r.state == awaited && depth == len(r.last)-1 {
		low-- // the cut's own branch has not been entered
	}
	if depth == top {
		high = symbolAt(r.limit, depth)
	}
	return low, max(low, high)
}
