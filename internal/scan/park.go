package scan

import (
	"context"
	"slices"

	"github.com/ais-nbi/ais/internal/provider"
)

// A chain can cost a server much: MinIO answers its first token by walking all
// the rest of the bucket. So the chain of a new segment goes on only while the
// server has room, and otherwise the chain before takes the segment over.

// park reports whether it has set a worker aside.
func (l *listing) park(found *worker) bool {
	isNew := found.isNew
	if found.isNew = false; !isNew || l.workers < l.chains() {
		return false
	}
	found.segment.parked, l.parked = found, append(l.parked, found.segment)
	return true
}

// chains returns how many requests at once are of use.
func (l *listing) chains() int { return min(l.fetcher.window.limit(), l.fetcher.gauge.pace().Chains) }

// wake starts parked chains, as far as there is room. Where they are dear, the
// planner has to find one worth its cost anew.
func (l *listing) wake(ctx context.Context) {
	for len(l.parked) > 0 && (l.workers == 0 || l.workers < l.chains() && l.fetcher.gauge.pace().SeekCost == 1) {
		l.send(ctx, l.unpark(l.parked[0]))
	}
}

func (l *listing) unpark(target *segment) (parked *worker) {
	at := slices.Index(l.parked, target)
	l.parked = slices.Delete(l.parked, at, at+1)
	parked, target.parked = target.parked, nil
	return parked
}

// takeOver follows a page that completed its segment into the next, if that is parked.
func (l *listing) takeOver(ctx context.Context, source *worker, page *provider.Page) error {
	next := source.segment.next
	if next == nil || next.parked == nil {
		return nil
	}
	parked := l.unpark(next)
	if page.Token == "" {
		l.send(ctx, parked)
		return nil
	}
	source.segment, source.doubts = next, 0
	return l.extend(ctx, source, page)
}
