package scan

import (
	"cmp"
	"math"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/packed"
)

// probe is a planned request that starts after a made-up key.
type probe struct {
	from *segment
	cut  string
	// depth is where the cut leaves the segment's last key, and names is how many
	// were thought to lie between them.
	depth int
	names float64
	// charted says that the cut is a name of an earlier listing.
	charted bool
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
func (p *planner) observe(target *segment, entries []inventory.Entry) {
	if len(entries) == 0 {
		return
	}
	view, next := &target.outlook, target.nextKey()
	if view.limit == "" { // no probe found it
		view.origin, view.due = cmp.Or(target.first, p.prefix), math.Inf(1)
	}
	p.model.sample(view.last, entries, next)
	view.pass(entries)
	if view.last >= view.limit {
		view.limit = cmp.Or(next, p.prefix+"\xff")
	}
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
func (p *planner) hit(left, started *segment, landed *probe, first inventory.Entry) {
	p.wasted += 0.5 // on average, of the page on which left will meet it
	view, parent := &left.outlook, &landed.from.outlook
	started.outlook = view.branch(landed.cut)
	started.outlook.uncharted = !landed.charted
	view.narrow(landed.cut)
	view.due = math.Inf(1)
	// Real names share what was made up, so the forecast was right.
	if packed.SharedLength(landed.cut, first.Name) > landed.depth {
		started.outlook.credit = parent.credit + parent.names + landed.names
		view.credit = max(view.credit, landed.names)
		view.luck++
		started.outlook.luck = view.luck
	}
	p.observe(started, []inventory.Entry{first})
}
