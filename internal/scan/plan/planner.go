package plan

import (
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
	part *Range
}

// Planner decides where probes go. It is for one goroutine.
type Planner struct {
	model    *model
	history  history
	legal    func(key, near string) string
	end      string // is above every key
	pageSize float64
	// eagerness is above 1 where pages are large, so that a name costs fewer requests.
	eagerness float64

	ranges  []*Range // ascending, without those that are gone
	changed []*Range
	queue   queue
	open    int // ranges that are awaited or listing

	names     float64
	remaining float64 // pages in all gaps
	wasted    float64 // requests that one chain would not have made
}

// New returns a planner, and the range that the listing starts with.
func New(config Config) (*Planner, *Range) {
	head := &Range{origin: config.Prefix, last: config.Prefix, limit: config.Prefix + "\xff", state: listing}
	return &Planner{
		model:     newModel(),
		history:   newHistory(config),
		legal:     config.Legal,
		end:       head.limit,
		pageSize:  float64(config.PageSize),
		eagerness: max(1, float64(config.PageSize)/usualPageSize),
		ranges:    []*Range{head},
		open:      1,
	}, head
}

// Add notes a range that no probe of this planner found, as on a resume. Its
// keys, from first on, go to [Planner.Grow].
func (p *Planner) Add(first string) *Range {
	added := p.divide(strings.Clone(first))
	p.set(added, listing)
	return added
}

// Grow takes in the next keys of a range, and keeps none of their memory.
func (p *Planner) Grow(r *Range, keys []string) {
	if len(keys) == 0 {
		return
	}
	if r.names <= 1 && len(keys) > 1 {
		r.luck = min(r.luck+1, maxLuck)
		if r == p.ranges[0] || !strings.HasPrefix(keys[len(keys)-1], r.origin) {
			r.luck = 0
		}
	}
	if len(keys) > 1 {
		r.age++
	}
	p.model.learn(keys)
	p.names += float64(len(keys))
	r.pass(keys, p.model)
	p.set(r, listing)

	if r.last >= r.limit {
		p.overtake(r)
	}
}

// overtake gives a range back the parts of its gap that it reached before their probes did.
func (p *Planner) overtake(r *Range) {
	for at := p.indexOf(r.last); p.ranges[at].state == awaited; at = p.indexOf(r.last) {
		r.limit = max(r.limit, p.ranges[at].limit)
		p.drop(p.ranges[at])
	}
	if r.last < r.limit {
		return
	}
	// It has found keys where a probe had found none.
	if r.limit = p.end; p.indexOf(r.last)+1 < len(p.ranges) {
		r.limit = p.ranges[p.indexOf(r.last)+1].origin
	}
}

// Finish notes that a range needs no more probes. If it grows again, it does.
func (p *Planner) Finish(r *Range) {
	r.cover(r.limit)
	p.set(r, finished)
}

// Hit settles a probe that found a new key, and returns the range that starts
// there, as [Planner.Add] does.
func (p *Planner) Hit(landed *Probe, first string) *Range {
	p.wasted += 0.75 // on average, of the page on which the range before will meet it, and of its own last
	if landed.part.state == gone {
		return p.Add(first)
	}
	p.set(landed.part, listing)
	return landed.part
}

// Miss settles a probe that found no new key.
func (p *Planner) Miss(landed *Probe) {
	p.wasted++
	if landed.part.state != gone {
		p.drop(landed.part)
	}
}

// Fail settles a probe that tells nothing.
func (p *Planner) Fail(failed *Probe) {
	if part := failed.part; part.state != gone {
		p.drop(part)
		// The range before is left unchanged until its next page, or it would try the same cut at once.
		left := p.ranges[p.indexOf(part.origin)]
		left.limit = max(left.limit, part.limit)
	}
}

// indexOf returns the place of the range that key lies in or after.
func (p *Planner) indexOf(key string) int {
	return sort.Search(len(p.ranges)-1, func(index int) bool { return p.ranges[index+1].origin > key })
}

// divide makes an awaited range of the part of a gap from cut on.
func (p *Planner) divide(cut string) *Range {
	at := p.indexOf(cut)
	left := p.ranges[at]
	part := &Range{origin: cut, last: cut, limit: max(left.limit, cut), state: gone}
	for _, shared := range left.path[:min(len(left.path), packed.SharedLength(left.last, cut)+1, len(cut))] {
		part.path = append(part.path, step{node: shared.node})
	}
	left.limit = min(left.limit, cut)
	p.ranges = slices.Insert(p.ranges, at+1, part)
	p.set(left, left.state)
	p.set(part, awaited)
	return part
}

func (p *Planner) drop(part *Range) {
	at := p.indexOf(part.origin)
	for p.ranges[at] != part { // a bucket that changes can give two ranges one origin
		at--
	}
	p.ranges = slices.Delete(p.ranges, at, at+1)
	p.set(part, gone)
}

// set notes that a range has changed.
func (p *Planner) set(r *Range, now state) {
	if r.state < finished {
		p.open--
	}
	if r.state = now; now < finished {
		p.open++
	}
	if !r.changed {
		r.changed, p.changed = true, append(p.changed, r)
	}
}
