package scan

import (
	"math"
	"slices"
	"strings"

	"github.com/ais-nbi/ais/internal/packed"
	"github.com/ais-nbi/ais/sdk"
)

var tune = struct {
	repeat, enough                                             int
	stranger, reach, streakReach, horizon, split, gov, a, b, c float64
	ways                                                       int
}{2, 1, 0.1, 16, 4, 4, 1.5, 0.05, 0, 0, 0, 16}

var debug = func(string, ...any) {}

// probe is a planned request that starts after a made-up key.
type probe struct {
	from *segment
	cut  string
	// pages is how far past the segment's end the cut was thought to lie.
	pages float64
}

type mark struct {
	key   string
	names float64
}

// outlook is what the planner believes of the gap after a segment.
type outlook struct {
	origin string // the cut that found the segment
	limit  string // nothing is thought to lie between it and the next segment
	names  float64
	recent []mark

	density, lineage, prior float64
	streak                  float64
	known                   float64 // from an earlier listing
	pending                 int
	misses                  int

	pages, unit float64
	ruler       ruler
	open, loose bool
}

type planner struct {
	model    *model
	order    order
	prefix   string
	pageSize float64
	cuts     []string
	expected float64

	names  float64
	pages  int
	wasted float64
}

func newPlanner(options Options, pageSize int) *planner {
	return &planner{model: newModel(), prefix: options.Prefix, pageSize: float64(pageSize), cuts: options.Cuts, expected: float64(options.Expected)}
}

func (p *planner) recall(target *segment, entries []sdk.Entry) {
	p.names += float64(len(entries))
}

func (p *planner) learn(left string, entries []sdk.Entry, right string) {
	samples := 4
	if p.pages < 32 {
		samples = 256
	}
	stride := len(entries)/samples | 1
	for index := (len(entries) - 1) % stride; index < len(entries); index += stride {
		p.model.learn(entries[index].Name, left, right)
		left = entries[index].Name
	}
}

func (p *planner) observe(target *segment, entries []sdk.Entry) {
	if len(entries) == 0 {
		return
	}
	p.pages++
	view := &target.outlook
	right := ""
	if target.next != nil {
		right = target.next.first
	}
	left := target.last
	if len(view.recent) == 0 {
		first := strings.Clone(entries[0].Name)
		if len(target.records) == 0 {
			p.model.learn(first, "", "")
		}
		left = first
		view.recent = []mark{{first, 0}}
		if view.origin == "" {
			view.origin = first
		}
	}
	p.learn(left, entries, right)
	p.names += float64(len(entries))
	view.names += float64(len(entries))
	view.recent = append(view.recent, mark{strings.Clone(entries[len(entries)-1].Name), view.names})
	for len(view.recent) > 2 && view.names-view.recent[1].names >= p.pageSize {
		view.recent = view.recent[1:]
	}
	view.streak += float64(len(entries)) / p.pageSize
	p.estimate(target)
}

func (p *planner) ceiling(target *segment) string {
	if target.next != nil {
		return target.next.first
	}
	return p.order.key(p.prefix) + "\xff"
}

func (p *planner) estimate(target *segment) {
	view := &target.outlook
	if len(view.recent) < 2 {
		return
	}
	from, last, ceiling := view.recent[0], view.recent[len(view.recent)-1].key, p.ceiling(target)
	if view.limit <= last || view.limit > ceiling {
		view.limit = ceiling
	}
	view.ruler = p.model.ruler(view.origin, ceiling)
	gap := view.ruler.width(last, view.limit)
	view.loose = target.next == nil || view.ruler.width(view.limit, ceiling) > gap/2

	own := view.names / p.pageSize
	localUnit := view.ruler.width(from.key, last) / (view.names - from.names) * p.pageSize
	runWidth := view.ruler.width(view.origin, last)
	runUnit := runWidth / own
	clustered := runUnit > 8*localUnit
	if clustered {
		runUnit = runWidth / max(own, view.prior)
	}
	if localUnit > 30*view.density && view.density > 0 || localUnit*30 < view.density {
		view.streak = 0.5
		if own > 1.5 {
			view.prior = 0
		}
	}
	view.density = localUnit

	reach := tune.reach * (view.lineage + own)
	view.unit, view.pages = runUnit, min(gap/runUnit, reach)
	if near := min(gap/localUnit, tune.streakReach*max(view.streak, view.prior)); clustered && near > view.pages {
		view.unit, view.pages = localUnit, near
	}
	view.open = view.pages < 0.99*gap/view.unit
	if left := view.known - own; left > -0.25*view.known && view.known > 0 {
		view.pages, view.open = max(0, left), false
		view.unit = gap / max(1, left)
	}
}

func (p *planner) settle(landed *probe) { landed.from.outlook.pending-- }

func (p *planner) miss(left *segment, landed *probe) {
	p.wasted++
	debug("miss %q", landed.cut)
	view := &left.outlook
	if view.limit == "" || landed.cut < view.limit {
		view.limit = landed.cut
	}
	view.misses++
	p.estimate(left)
}

func (p *planner) hit(left, started *segment, landed *probe, entries []sdk.Entry) {
	p.wasted += 0.5
	debug("hit %q -> %q", landed.cut, entries[0].Name)
	parent := &landed.from.outlook
	right := ""
	if left.next != nil {
		right = left.next.first
	}
	p.model.learn(entries[0].Name, left.last, right)
	behind := parent.lineage + parent.names/p.pageSize
	started.outlook = outlook{origin: landed.cut, limit: left.outlook.limit, lineage: behind + landed.pages, known: left.outlook.known}
	started.outlook.prior = max(parent.streak, parent.prior/2)
	if parent.open && parent.unit <= 8*parent.density {
		started.outlook.prior = max(started.outlook.prior, parent.lineage)
	}
	if landed.cut < left.outlook.limit || left.outlook.limit == "" {
		left.outlook.limit = landed.cut
	}
	left.outlook.lineage = max(left.outlook.lineage, landed.pages)
}

func (p *planner) plan(head *segment, free, workers int) []*probe {
	if free <= 0 || p.pages == 0 {
		return nil
	}
	if len(p.cuts) > 0 {
		return p.recut(head, free)
	}
	var candidates []*segment
	remaining := 0.0
	for each := head; each != nil; each = each.next {
		if view := &each.outlook; !each.complete {
			if !view.open && !view.loose {
				remaining += view.pages
			}
			if view.pending == 0 && view.pages > 2 {
				candidates = append(candidates, each)
			}
		}
	}
	total := p.names/p.pageSize + remaining
	horizon := max(2, math.Sqrt(total)/tune.horizon, remaining/float64(workers))
	horizon *= max(1, p.wasted/(16+tune.gov*total))
	candidates = slices.DeleteFunc(candidates, func(s *segment) bool { return s.outlook.pages < tune.split*horizon })
	slices.SortFunc(candidates, func(a, b *segment) int { return int(math.Copysign(1, b.outlook.pages-a.outlook.pages)) })

	var probes []*probe
	for _, each := range candidates {
		if len(probes) >= free {
			break
		}
		probes = append(probes, p.split(each, horizon, free-len(probes))...)
	}
	return probes
}

func (p *planner) split(target *segment, horizon float64, free int) []*probe {
	p.estimate(target)
	view := &target.outlook
	var distances []float64
	switch {
	case view.pages < tune.split*horizon:
	case view.open:
		distances = []float64{view.pages}
		if view.pages/4 >= horizon {
			distances = []float64{view.pages / 4, view.pages}
		}
	case view.loose:
		distances = []float64{view.pages / 2}
	default:
		ways := min(int(math.Round(view.pages/horizon)), tune.ways, free+1)
		for way := 1; way < ways; way++ {
			distances = append(distances, (view.pages+1)*float64(way)/float64(ways))
		}
	}
	var probes []*probe
	low := target.last
	for _, distance := range distances[:min(len(distances), free)] {
		cut := p.legal(view.ruler.advance(target.last, distance*view.unit, min(distance, horizon)*view.unit/16), target.last)
		if cut > low && cut < view.limit {
			probes = append(probes, &probe{target, cut, distance})
			low = cut
		}
	}
	view.pending = len(probes)
	debug("split #%d %q..%q pages %.0f H %.0f open %v loose %v own %.0f n=%d", target.id, target.last, view.limit, view.pages, horizon, view.open, view.loose, view.names/p.pageSize, len(probes))
	if len(probes) == 0 {
		view.pages = 0
	}
	return probes
}

// legal trims a made-up key to one that every server takes.
func (p *planner) legal(key, low string) string {
	name := p.order.name(key)
	// Some servers decode start-after twice, so only a real name's % is sent.
	shared := packed.SharedLength(key, low)
	if percent := strings.IndexByte(name[shared:], '%'); percent >= 0 {
		name = name[:shared+percent] + "&"
	}
	return p.order.key(seekable(completeCharacter(name)))
}

func (p *planner) recut(head *segment, free int) []*probe {
	cuts, total := p.cuts, p.expected/p.pageSize
	p.cuts = nil
	ways := min(free+1, len(cuts)+1, int(total/max(2, math.Sqrt(total)/tune.horizon)))
	if head.next != nil {
		return nil
	}
	var probes []*probe
	for way := 1; way < ways; way++ {
		cut := p.order.key(seekable(cuts[way*len(cuts)/ways]))
		if cut > head.last && strings.HasPrefix(p.order.name(cut), p.prefix) {
			probes = append(probes, &probe{head, cut, total / float64(ways)})
		}
	}
	head.outlook.known = total / float64(max(1, ways))
	head.outlook.pending = len(probes)
	return probes
}
