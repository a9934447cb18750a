package plan

import (
	"cmp"
	"math"
	"slices"
)

// These trade requests for time. The benchmark suite "shapes" shows what a change does.
const (
	// pagesBeforeProbes keeps a small bucket at the requests of one chain.
	pagesBeforeProbes = 2
	// A gap is split once it is thought to be this many horizons long.
	worthSplitting = 1.5
	// A gap gets one more probe at a time for each that found its names, up to
	// maxLuck. While few gaps are open, they share earlyProbes.
	maxLuck, earlyProbes = 3, 5
	// Once the requests over one chain's pass an allowance and a share of all, the horizon grows.
	wasteAllowance, wasteShare = 16, 0.11
)

// Room is what the server can take.
type Room struct {
	// Chains is how many requests at once are of use, and Free how many of them are not under way.
	Free, Chains int
	// SeekCost is the time of a probe, in pages.
	SeekCost float64
}

// gap is what is left of a segment that is not complete.
type gap struct {
	after *Range
	pages float64
	// keys are those that an earlier listing had there; nil if it is no guide.
	keys []string
}

func (p *Planner) gapAfter(view *Range) gap {
	if p.history.holds(view) {
		keys := p.history.between(view.last, view.limit)
		return gap{view, float64(len(keys)) * p.history.spacing / p.pageSize, keys}
	}
	if view.forecast == nil {
		view.forecast = p.model.forecast(view, view.nextKey())
		view.due = min(view.due, view.names+view.forecast.names())
	}
	return gap{after: view, pages: view.forecast.names() / p.pageSize}
}

// Plan returns up to free probes, for the longest gaps first.
func (p *Planner) Plan(room Room) []*Probe {
	free, workers := room.Free, room.Chains
	if free <= 0 || float64(p.model.pages)*p.eagerness < pagesBeforeProbes && len(p.history.keys) == 0 {
		return nil
	}
	var gaps []gap
	for each := p.ranges[0]; each != nil; each = each.next {
		if !each.done {
			gaps = append(gaps, p.gapAfter(each))
		}
	}
	horizon, share := p.horizon(gaps, workers), int(earlyProbes*p.eagerness)/max(1, len(gaps))
	gaps = slices.DeleteFunc(gaps, func(each gap) bool {
		return each.after.pending > 0 || each.pages < worthSplitting*horizon && p.exit(each, horizon) == ""
	})
	slices.SortFunc(gaps, func(a, b gap) int { return cmp.Compare(b.pages, a.pages) })

	var probes []*Probe
	for _, each := range gaps {
		if cut := p.exit(each, horizon); cut != "" && len(probes) < free {
			probes = append(probes, &Probe{from: each.after, Cut: cut, depth: len(cut)})
			each.after.pending = 1
			continue
		}
		count := min(int(math.Round(each.pages/horizon))-1, free-len(probes))
		if each.keys == nil {
			count = min(count, max(share, 1+min(each.after.luck, maxLuck)))
		}
		probes = append(probes, p.split(each, count)...)
	}
	return probes
}

// exit returns a cut just past a long run of names that few others may follow, or
// "". Halving that room would take many misses, and could still overlook a run
// as long. This one probe finds the next, or shows that there is none.
func (p *Planner) exit(target gap, horizon float64) string {
	view := target.after
	if target.keys != nil {
		return ""
	}
	cut, run, beyond := view.forecast.exit()
	const fewestRuns, mostRuns = 0.03, 6
	if run < worthSplitting*horizon*p.pageSize || beyond < fewestRuns*run || beyond > mostRuns*run {
		return ""
	}
	if cut = p.legal(cut, view.last); cut <= view.last || cut >= view.limit {
		return ""
	}
	return cut
}

// horizon returns the pages that a segment should have left. Shorter ones end
// sooner but each wastes a request, and the best trade is at a square root.
func (p *Planner) horizon(gaps []gap, workers int) float64 {
	const shortest, longestForecast = 4, 300
	remaining := 0.0
	for _, each := range gaps {
		if each.keys == nil {
			each.pages = min(each.pages, longestForecast) // more is a wild guess
		}
		remaining += each.pages
	}
	total := p.names/p.pageSize + remaining
	excess := max(1, p.wasted/p.eagerness/(wasteAllowance+wasteShare*total))
	// Near the end, few probes save much time, so past waste weighs less there.
	worthwhile := excess * max(shortest, math.Sqrt(total)/14, excess*math.Sqrt(remaining)/4)
	return max(worthwhile/math.Sqrt(p.eagerness), remaining/float64(workers))
}

// split returns up to count probes that cut a gap evenly.
func (p *Planner) split(target gap, count int) (probes []*Probe) {
	if count <= 0 {
		return nil
	}
	view := target.after
	// The segment's next page is on its way, and will not be the gap's any more.
	low, piece := view.last, (target.pages+1)*p.pageSize/float64(count+1)
	for number := 1; number <= count; number++ {
		planned := &Probe{from: target.after, names: piece * float64(number)}
		if target.keys != nil {
			planned.Cut, planned.charted = target.keys[number*len(target.keys)/(count+1)], true
		} else {
			planned.Cut, planned.depth = view.forecast.cut(p.model, planned.names, piece/16)
			planned.Cut = p.legal(planned.Cut, view.last)
		}
		if planned.Cut > low && planned.Cut < view.limit {
			probes, low = append(probes, planned), planned.Cut
		}
	}
	if view.pending = len(probes); view.pending == 0 {
		view.forecast = forecast{} // nothing to try until its next page
	}
	return probes
}
