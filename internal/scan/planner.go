package scan

import (
	"cmp"
	"math"
	"slices"

	"github.com/ais-nbi/ais/internal/packed"
	"github.com/ais-nbi/ais/sdk"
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
	// Past this many requests over one chain's, the horizon grows.
	wasteAllowance, wasteShare = 16, 0.1
)

// probe is a planned request that starts after a made-up key.
type probe struct {
	from *segment
	cut  string
	// depth is where the cut leaves the segment's last key, and names is how many
	// were thought to lie between them.
	depth int
	names float64
}

// planner decides where probes go. It can only cost or save time and requests.
type planner struct {
	model    *model
	history  history
	order    order
	prefix   string // as a key
	pageSize float64
	// eagerness is above 1 where pages are large, so that a name costs fewer requests.
	eagerness float64

	names  float64
	pages  int
	wasted float64 // requests that one chain would not have made
}

func newPlanner(options Options, pageSize int, order order) *planner {
	return &planner{
		model:     newModel(),
		history:   newHistory(options, order, pageSize),
		order:     order,
		prefix:    order.key(options.Prefix),
		pageSize:  float64(pageSize),
		eagerness: max(1, float64(pageSize)/usualPageSize),
	}
}

// observe takes in the entries that a segment is about to grow by.
func (p *planner) observe(target *segment, entries []sdk.Entry) {
	if len(entries) == 0 {
		return
	}
	view, next := &target.outlook, target.nextKey()
	if view.origin == "" {
		view.origin = cmp.Or(target.first, p.prefix)
	}
	p.model.sample(view.last, entries, next)
	view.pass(entries)
	if view.last >= view.limit {
		view.limit = cmp.Or(next, p.prefix+"\xff")
	}
	p.pages++
	p.names += float64(len(entries))
}

// settle must follow every probe's reply, before hit or miss.
func (p *planner) settle(landed *probe) { landed.from.outlook.pending-- }

// miss notes a probe that found nothing new in the gap after left.
func (p *planner) miss(left *segment, landed *probe) {
	p.wasted++
	left.outlook.luck = 0
	// A cut that the segment has overtaken says nothing of its gap.
	if landed.cut > left.outlook.last {
		left.outlook.narrow(landed.cut)
	}
}

// hit notes a probe that started a segment at first, in the gap after left.
func (p *planner) hit(left, started *segment, landed *probe, first sdk.Entry) {
	p.wasted += 0.5 // on average, of the page on which left will meet it
	view, parent := &left.outlook, &landed.from.outlook
	started.outlook = view.branch(landed.cut)
	view.narrow(landed.cut)
	// Real names share what was made up, so the forecast was right.
	if packed.SharedLength(landed.cut, first.Name) > landed.depth {
		started.outlook.credit = parent.credit + parent.names + landed.names
		view.credit = max(view.credit, landed.names)
		view.luck++
		started.outlook.luck = view.luck
	}
	p.observe(started, []sdk.Entry{first})
}

// gap is what is left of a segment that is not complete.
type gap struct {
	after *segment
	pages float64
	// keys are those that an earlier listing had there; nil if it is no guide.
	keys []string
}

func (p *planner) gapAfter(target *segment) gap {
	view := &target.outlook
	if p.history.holds(view) {
		keys := p.history.between(view.last, view.limit)
		return gap{target, float64(len(keys)) * p.history.spacing / p.pageSize, keys}
	}
	if view.forecast == nil {
		view.forecast = p.model.forecast(view, target.nextKey())
	}
	return gap{after: target, pages: view.forecast.names() / p.pageSize}
}

// plan returns up to free probes, for the longest gaps first.
func (p *planner) plan(head *segment, free, workers int) []*probe {
	if free <= 0 || float64(p.pages)*p.eagerness < pagesBeforeProbes && len(p.history.keys) == 0 {
		return nil
	}
	var gaps []gap
	for each := head; each != nil; each = each.next {
		if !each.complete {
			gaps = append(gaps, p.gapAfter(each))
		}
	}
	horizon, share := p.horizon(gaps, workers), int(earlyProbes*p.eagerness)/max(1, len(gaps))
	gaps = slices.DeleteFunc(gaps, func(each gap) bool {
		return each.pages < worthSplitting*horizon || each.after.outlook.pending > 0
	})
	slices.SortFunc(gaps, func(a, b gap) int { return cmp.Compare(b.pages, a.pages) })

	var probes []*probe
	for _, each := range gaps {
		count := min(int(math.Round(each.pages/horizon))-1, free-len(probes))
		if each.keys == nil {
			count = min(count, max(share, 1+min(each.after.outlook.luck, maxLuck)))
		}
		probes = append(probes, p.split(each, count)...)
	}
	return probes
}

// horizon returns the pages that a segment should have left. Shorter ones end
// sooner but each wastes a request, and the best trade is at a square root.
func (p *planner) horizon(gaps []gap, workers int) float64 {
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
	worthwhile := max(shortest, math.Sqrt(total)/14, math.Sqrt(remaining)/4) / math.Sqrt(p.eagerness)
	return excess * excess * max(worthwhile, remaining/float64(workers))
}

// split returns up to count probes that cut a gap evenly.
func (p *planner) split(target gap, count int) (probes []*probe) {
	if count <= 0 {
		return nil
	}
	view := &target.after.outlook
	// The segment's next page is on its way, and will not be the gap's any more.
	low, piece := view.last, (target.pages+1)*p.pageSize/float64(count+1)
	for number := 1; number <= count; number++ {
		planned := &probe{from: target.after, names: piece * float64(number)}
		if target.keys != nil {
			planned.cut = target.keys[number*len(target.keys)/(count+1)]
		} else {
			planned.cut, planned.depth = view.forecast.cut(p.model, planned.names, piece/16)
			planned.cut = p.order.key(legalCut(p.order.name(planned.cut), p.order.name(view.last)))
		}
		if planned.cut > low && planned.cut < view.limit {
			probes, low = append(probes, planned), planned.cut
		}
	}
	if view.pending = len(probes); view.pending == 0 {
		view.forecast = forecast{} // nothing to try until its next page
	}
	return probes
}
