package scan

import (
	"context"
	"errors"
	"sync"

	"github.com/ais-nbi/ais/internal/provider"
)

// A throttled request takes one place from the window, and a dozen good ones
// give it back. Halving, as TCP does, would bring the listing to a crawl on a
// server that refuses a few requests whatever the load.
const (
	slowGrowth, fastGrowth = 1.0 / 12, 0.5
	calmStreak             = 32
	smallestDrop           = 8
)

// window bounds the requests in flight, and adapts to throttling.
type window struct {
	mutex    sync.Mutex
	waiting  []chan struct{} // first come, first served
	inFlight int
	size     float64
	ceiling  float64
	streak   float64 // good replies since the last throttled one
}

func newWindow(ceiling int) *window {
	return &window{size: float64(ceiling), ceiling: float64(ceiling)}
}

func (w *window) limit() int {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return int(w.size)
}

// enter waits for a place. After it returns nil, leave must follow.
func (w *window) enter(ctx context.Context) error {
	turn := make(chan struct{})
	w.mutex.Lock()
	w.waiting = append(w.waiting, turn)
	w.admit()
	w.mutex.Unlock()
	// Requests in flight share our context, so they make room soon after it ends.
	<-turn
	if err := ctx.Err(); err != nil {
		w.leave(err)
		return err
	}
	return nil
}

func (w *window) leave(outcome error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if transient, ok := errors.AsType[*provider.Transient](outcome); ok && transient.Throttled {
		// A window that was never filled says nothing about the server.
		w.size = max(1, min(w.size, float64(2*w.inFlight+smallestDrop))-1)
		w.streak = 0
	} else if outcome == nil {
		growth := slowGrowth
		if w.streak++; w.streak > max(calmStreak, 2*w.size) {
			growth = fastGrowth
		}
		w.size = min(w.ceiling, w.size+growth)
	}
	w.inFlight--
	w.admit()
}

func (w *window) admit() {
	for len(w.waiting) > 0 && w.inFlight < int(w.size) {
		close(w.waiting[0])
		w.waiting = w.waiting[1:]
		w.inFlight++
	}
}
