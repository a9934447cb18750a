package scan

import (
	"context"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider"
)

// maxProbeErrors is how many probes may fail before the listing does without.
const maxProbeErrors = 8

// launch sends the probes that the planner finds worth their requests.
func (l *listing) launch(ctx context.Context) {
	limit := l.fetcher.window.limit()
	for _, planned := range l.planner.plan(l.head, limit-l.workers, limit) {
		prober := &worker{segment: planned.from, probe: planned}
		prober.request = provider.Request{Prefix: l.options.Prefix, After: l.order.name(planned.cut)}
		if next := planned.from.next; next != nil && l.order == byteOrder && !l.traits.OtherOrder {
			if seekable(next.first) == next.first {
				prober.request.Through = next.first
			}
		}
		l.send(ctx, prober)
	}
}

// land takes a probe's page. If that has new names, they start a segment.
func (l *listing) land(ctx context.Context, prober *worker, page *provider.Page) error {
	entries, landed := page.Entries, prober.probe
	if len(entries) == 0 && page.Token != "" {
		l.send(ctx, prober)
		return nil
	}
	l.planner.settle(landed)
	if len(entries) > 0 && entries[0].Name < landed.cut {
		l.stopSeeking("ignores")
		return nil
	}
	left := landed.from.around(landed.cut)
	var own []inventory.Entry
	if !left.complete {
		own, _ = left.within(entries)
	}
	if len(own) == 0 {
		l.planner.miss(left, landed)
		return nil
	}

	l.lastID++
	l.open++
	started := &segment{id: l.lastID, next: left.next}
	l.planner.hit(left, started, landed, own[0])
	// The segment must hold a name before anything can be said to reach it.
	if err := l.store(started, own[:1], false, prober); err != nil {
		return err
	}
	left.next = started
	prober.segment, prober.probe = started, nil
	return l.extend(ctx, prober, page)
}
