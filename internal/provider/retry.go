package provider

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"
)

// Retry is for a lone request, outside a listing. It calls attempt again, after
// a growing pause, while that fails with a *Transient; the last of so many
// attempts has its cause returned.
func Retry(ctx context.Context, attempts int, attempt func() error) error {
	const firstPause, longestPause = 50 * time.Millisecond, 30 * time.Second
	for count, pause := 1, firstPause; ; count, pause = count+1, min(2*pause, longestPause) {
		err := attempt()
		transient, mayPass := errors.AsType[*Transient](err)
		if !mayPass {
			return err
		}
		if count >= attempts {
			return transient.Err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(min(max(pause+rand.N(pause), transient.RetryAfter), longestPause)):
		}
	}
}
