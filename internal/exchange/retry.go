// Package exchange holds what every client of a server needs: a loop of
// retries, a watchdog for silence, and a safe way to quote the server. It
// imports only the standard library.
package exchange

import (
	"context"
	"math/rand/v2"
	"time"
)

const longestRetryAfter = time.Minute

// Backoff is a pause that doubles from First up to Longest.
type Backoff struct{ First, Longest time.Duration }

// Next is the attempt that would follow a failure.
type Next struct {
	// Tries counts the attempts so far.
	Tries int
	// Pause is the back-off, of which a random half to all is waited. If it is
	// changed, the later pauses grow from there.
	Pause time.Duration
	// RetryAfter, if set, is what the server asked for. It is waited as well, up to a minute.
	RetryAfter time.Duration
}

// Retry calls attempt until it succeeds or again says no, and returns its last
// error, or the context's. again may adjust next.
func (b Backoff) Retry(ctx context.Context, attempt func() error, again func(err error, next *Next) bool) error {
	for next := (Next{Tries: 1, Pause: b.First}); ; next = (Next{Tries: next.Tries + 1, Pause: min(2*next.Pause, b.Longest)}) {
		err := attempt()
		if err == nil || !again(err, &next) {
			return err
		}
		if err := Sleep(ctx, min(next.RetryAfter, longestRetryAfter)+next.Pause/2+rand.N(next.Pause/2+1)); err != nil {
			return err
		}
	}
}

// Sleep returns after pause or when ctx ends, with ctx's error.
func Sleep(ctx context.Context, pause time.Duration) error {
	if pause > 0 {
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
	return ctx.Err()
}
