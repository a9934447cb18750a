package scan

import (
	"cmp"
	"context"
	"time"

	"github.com/ais-nbi/ais/internal/exchange"
	"github.com/ais-nbi/ais/internal/provider"
)

// Hedges are at most spareHedges and one in hedgeEvery requests.
const spareHedges, hedgeEvery = 2, 33

// race makes one attempt. If the reply is late, it asks again, and the first
// page to come wins. A failure of the second request counts for nothing.
func (f *fetcher) race(ctx context.Context, request provider.Request, page *provider.Page) error {
	if !f.hedging {
		return f.list(ctx, request, page)
	}
	late := cmp.Or(f.gauge.late(), time.Second/2)
	racing, finish := context.WithCancel(ctx)
	second := make(chan *provider.Page, 1)
	started := time.Now()
	timer := time.AfterFunc(late, func() {
		won := f.hedge(racing, request, started, late)
		if second <- won; won != nil {
			finish()
		}
	})
	err := f.list(racing, request, page)
	if finish(); timer.Stop() {
		return err
	}
	if won := <-second; won != nil && err != nil {
		*page = *won
		return ctx.Err()
	}
	return err
}

// hedge waits until a second request is due and allowed, and returns its page or nil.
func (f *fetcher) hedge(ctx context.Context, request provider.Request, started time.Time, pause time.Duration) *provider.Page {
	for {
		// The delays may have grown for all since the request was sent.
		late := f.gauge.late()
		if late > 0 && time.Since(started) >= late && f.hedges.Load() < spareHedges+f.requests.Load()/hedgeEvery {
			if load, entered := f.window.enterSpare(); entered {
				var page provider.Page
				f.hedges.Add(1)
				err := f.list(ctx, request, &page)
				if f.window.leave(load, err); err != nil {
					return nil
				}
				return &page
			}
		}
		if exchange.Sleep(ctx, pause/4) != nil {
			return nil
		}
	}
}
