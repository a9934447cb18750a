package plan

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/ais-nbi/ais/internal/packed"
)

const usualPageSize = 1000

// Config describes a listing.
type Config struct {
	// Prefix starts every key.
	Prefix   string
	PageSize int
	// Earlier are ascending, evenly spaced keys of an earlier listing, which had EarlierNames.
	Earlier      []string
	EarlierNames int64
	// Legal turns a key that was made up near a real one into one that the server takes.
	Legal func(key, near string) string
}

// Probe is a request that starts after a made-up key. Each must be settled, by
// [Planner.Hit], [Planner.Miss] or [Planner.Fail].
type Probe struct {
	Cut  string
	from *Range
	// depth is where the cut leaves the range's last key, and names is how many
	// were thought to lie between them.
	depth int
	names float64
	// charted says that the cut is a key of an earlier listing.
	charted bool
}

// Planner decides where probes go. It is for one goroutine.
type Planner struct {
	model    *model
	history  history
	legal    func(key, near string) string
	prefix   string
	pageSize float64
	// eagerness is above 1 where pages are large, so that a name costs fewer requests.
	eagerness float64

	ranges []*Range // ascending
	names  float64
	wasted float64 // requests that one chain would not have made
}

// New returns a planner, and the range that the listing starts with.
func New(config Config) (*Planner, *Range) {
	head := &Range{origin: config.Prefix, due: math.Inf(1)}
	return &Planner{
		model:     newModel(),
		history:   newHistory(config),
		legal:     config.Legal,
		prefix:    config.Prefix,
		pageSize:  float64(config.PageSize),
		eagerness: max(1, float64(config.PageSize)/usualPageSize),
		ranges:    []*Range{head},
	}, head
}

// indexOf returns the place of the range that key lies in or after.
func (p *Planner) indexOf(key string) int {
	return sort.Search(len(p.ranges), func(index int) bool { return p.ranges[index].first > key }) - 1
}

// Add notes a range that no probe of this planner found, as on a resume.
func (p *Planner) Add(first string) *Range {
	first = strings.Clone(first)
	at := p.indexOf(first)
	left := p.ranges[at]
	added := &Range{first: first, next: left.next, origin: first, due: math.Inf(1)}
	left.next, p.ranges = added, slices.Insert(p.ranges, at+1, added)
	left.narrow(first)
	return added
}

// Grow takes in the next keys of a range, and keeps none of their memory.
func (p *Planner) Grow(target *Range, keys []string) {
	if len(keys) == 0 {
		return
	}
	next := target.nextKey()
	p.model.sample(target.last, keys, next)
	target.pass(keys)
	target.done = false
	if target.last >= target.limit {
		target.limit = cmp.Or(next, p.prefix+"\xff")
	}
	p.names += float64(len(keys))
}

// Finish notes that a range seems to have met the next. If it grows again, it had not.
func (*Planner) Finish(target *Range) { target.done, target.forecast = true, nil }

// Fail settles a probe that tells nothing.
func (*Planner) Fail(failed *Probe) {
	failed.from.pending--
	failed.from.forecast = forecast{} // or the same cut would be tried again at once
}

// Miss settles a probe that found no new key.
func (p *Planner) Miss(landed *Probe) {
	landed.from.pending--
	left := p.ranges[p.indexOf(landed.Cut)]
	p.wasted++
	left.luck = 0
	// A cut that the range has overtaken says nothing of its gap.
	if landed.Cut > left.last {
		left.narrow(landed.Cut)
	}
}

// Hit settles a probe that found a new key, and returns the range that starts
// there. Its keys, from first on, go to [Planner.Grow].
func (p *Planner) Hit(landed *Probe, first string) *Range {
	landed.from.pending--
	p.wasted += 0.5 // on average, of the page on which left will meet it
	left, parent := p.ranges[p.indexOf(first)], landed.from
	limit := left.limit
	started := p.Add(first)
	started.branch(left, landed.Cut)
	started.limit, started.uncharted = limit, !landed.charted
	left.narrow(landed.Cut)
	left.due = math.Inf(1)
	// Real names share what was made up, so the forecast was right.
	if packed.SharedLength(landed.Cut, first) > landed.depth {
		started.credit = parent.credit + parent.names + landed.names
		left.credit = max(left.credit, landed.names)
		left.luck++
		started.luck = left.luck
	}
	return started
}
