// Package plan decides where a parallel listing should cut. It sees only
// ascending keys, and can cost or save time and requests, never a name.
//
// A [Range] is the keys that one chain has listed, and the gap that it has yet
// to cross. The planner forecasts the names in each gap, and has a [Probe] start
// a new range in the middle of each that is long.
//
// # An example
//
// Keys form a tree of bytes. Say that the first 2,000 end at img/02/731.jpg, after
// img/00/ and img/01/ with 700 each. The gap is all the branches to the right of
// that path, and each node on it judges them by those that are known:
//
//	node      known branches  names  ahead   forecast
//	img/02/   0 to 7            600  8, 9    2 × 600/8 = 150
//	img/0     0 to 2          2,000  3 to 9  7 × 2,000/3, about 4,700
//	img/      0               2,000  1 to 9  9 × 2,000, limited to 16,000
//	img       /               2,000  any     next to none: it looks like fixed text
//
// That is 21 pages. At a horizon of 3 pages the cuts are about img/06, img/1,
// img/3, img/5, img/6 and img/8. If the directories end at 29, the last four
// miss, which shows that img/3 and all after it is empty. The other two start
// ranges, whose names the node img/ counts as well, so that each forecast
// profits from what all ranges have seen.
//
// A cut is always a known prefix and one more byte. Whatever fixed text follows
// there is learnt from the probe's page, and not guessed.
//
// # The parts
//
//	range.go     the tree's nodes along each range's path
//	model.go     how likely each byte is to start a branch
//	forecast.go  the names in a gap, and the cuts that share them out
//	history.go   the keys of an earlier listing, which beat any forecast
//	plan.go      which gaps are worth their probes
//	planner.go   the books: ranges in order, and what became of each probe
//
// TestBudgets holds each shape of bucket to a number of round trips and requests,
// and fails without any one of the heuristics. TestExplore is for tuning.
package plan
