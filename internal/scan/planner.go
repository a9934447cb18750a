package scan

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/ais-nbi/ais/internal/packed"
	"github.com/ais-nbi/ais/sdk"
)

var tune = struct {
	repeat, enough                                                int
	stranger, reach, horizon, split, gov, a, b, c, d, e, f, g, h float64
	ways                                                          int
}{2, 1, 0.1, 16, 4, 1.5, 0.1, 0.01, 0.5, 1, 1, 8, 2, 16, 2, 8}

var debug = func(string, ...any) {}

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

	names  float64
	pages  int
	wasted float64 // requests that one chain would not have made
}

func newPlanner(options Options, pageSize int, order order) *planner {
	return &planner{model: newModel(), history: newHistory(options, order), order: order, prefix: order.key(options.Prefix), pageSize: float64(pageSize)}
}

// observe takes in the entries that a segment is about to grow by.
func (p *planner) observe(target *segment, entries []sdk.Entry) {
	if len(entries) == 0 {
		return
	}
	view := &target.outlook
	if view.limit == "" {
		view.origin, view.limit = p.prefix, p.prefix+"\xff"
		if target.id != 0 {
			view.origin = strings.Clone(entries[0].Name)
		}
	}
	left, right := view.last, ""
	if target.next != nil {
		right = target.next.first
	}
	samples := 4
	if p.pages < 32 {
		samples = 256
	}
	stride := len(entries)/samples | 1
	for index := (len(entries) - 1) % stride; index < len(entries); index += stride {
		p.model.learn(entries[index].Name, left, right)
		left = entries[index].Name
	}
	view.pass(entries)
	p.pages++
	p.names += float64(len(entries))
}

func (p *planner) settle(landed *probe) { landed.from.outlook.pending-- }

func (p *planner) miss(left *segment, landed *probe) {
	p.wasted++
	debug("miss %q", landed.cut)
	left.outlook.narrow(landed.cut)
	left.outlook.luck = 0
}

func (p *planner) hit(left, started *segment, landed *probe, entries []sdk.Entry) {
	p.wasted += 0.5
	debug("hit #%d %q -> %q", started.id, landed.cut, entries[0].Name)
	view, parent := &left.outlook, &landed.from.outlook
	started.outlook = view.branch(landed.cut)
	view.narrow(landed.cut)
	if packed.SharedLength(landed.cut, entries[0].Name) > landed.depth {
		started.outlook.credit = parent.credit + parent.names + landed.names
		view.credit = max(view.credit, landed.names)
		view.luck++
		started.outlook.luck = view.luck
	}
	p.observe(started, entries)
}

// ahead returns how many pages are thought to lie in a segment's gap.
func (p *planner) ahead(view *outlook) float64 {
	if p.history.holds(view, 2*p.pageSize) {
		return float64(len(p.history.between(view.last, view.limit))) * p.history.spacing / p.pageSize
	}
	if view.forecast == nil {
		view.forecast = p.model.forecast(view)
	}
	return view.forecast.names() / p.pageSize
}

func (p *planner) plan(head *segment, free, workers int) []*probe {
	if free <= 0 || p.pages < int(tune.h) {
		return nil
	}
	type gap struct {
		after *segment
		pages float64
	}
	var gaps []gap
	remaining, open := 0.0, 0
	for each := head; each != nil; each = each.next {
		if each.complete {
			continue
		}
		open++
		pages := p.ahead(&each.outlook)
		remaining += min(pages, 100)
		if each.outlook.pending == 0 {
			gaps = append(gaps, gap{each, pages})
		}
	}
	total := p.names/p.pageSize + remaining
	horizon := max(tune.f, math.Sqrt(remaining)/tune.horizon, remaining/float64(workers))
	horizon *= max(1, p.wasted/(tune.g+tune.gov*total))
	gaps = slices.DeleteFunc(gaps, func(g gap) bool { return g.pages < tune.split*horizon })
	slices.SortFunc(gaps, func(a, b gap) int { return cmp.Compare(b.pages, a.pages) })

	var probes []*probe
	for _, each := range gaps {
		view := &each.after.outlook
		most := min(tune.ways, max(1+view.luck, int(tune.e)/open))
		if p.history.holds(view, 2*p.pageSize) {
			most = free
		}
		count := min(int(math.Round(each.pages/horizon))-1, most, free-len(probes))
		probes = append(probes, p.split(each.after, each.pages, count)...)
		debug("split #%d %q..%q pages %.0f H %.0f own %.0f n=%d", each.after.id, view.last, view.limit, each.pages, horizon, view.names/p.pageSize, view.pending)
	}
	return probes
}

func (p *planner) split(target *segment, pages float64, count int) (probes []*probe) {
	view := &target.outlook
	low, piece := view.last, (pages+1)*p.pageSize/float64(count+1)
	for way := 1; way <= count; way++ {
		planned := &probe{from: target, names: piece * float64(way)}
		if p.history.holds(view, 2*p.pageSize) {
			keys := p.history.between(view.last, view.limit)
			planned.cut = keys[way*len(keys)/(count+1)]
		} else {
			planned.cut, planned.depth = view.forecast.cut(p.model, planned.names, piece/16)
			planned.cut = p.legal(planned.cut, view.last)
		}
		if planned.cut > low && planned.cut < view.limit {
			probes, low = append(probes, planned), planned.cut
		}
	}
	view.pending = len(probes)
	if len(probes) == 0 && count > 0 {
		view.forecast = forecast{}
	}
	return probes
}

// legal trims a made-up key to one that every server takes.
func (p *planner) legal(key, low string) string {
	name := p.order.name(key)
	// Some servers decode start-after twice, so a % is sent only among names that have it.
	if before, _, found := strings.Cut(name, "%"); found && !strings.Contains(p.order.name(low), "%") {
		name = before + "&"
	}
	return p.order.key(seekable(completeCharacter(name)))
}
