package scan

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/ais-nbi/ais/internal/provider"
)

// A throttled request takes one place from the window, and a dozen good ones
// give it back. Halving, as TCP does, would bring the listing to a crawl on a
// server that refuses a few requests whatever the load. Requests that were sent
// together tell of one overload, so between them they leave most of the window.
const (
	growth      = 1.0 / 12
	keptAtLeast = 0.7
)

// fewestPlaces is what chains that exist already, as on a resume, and look-ups
// get however few the gauge would add.
const fewestPlaces = 32

const calmAfterThrottling = 10 * time.Second

// window bounds the requests in flight, and adapts to throttling.
type window struct {
	mutex     sync.Mutex
	waiting   []chan int // first come, first served
	inFlight  int
	size      float64
	ceiling   float64
	gauge     *gauge
	throttled time.Time
}

func newWindow(ceiling int, gauge *gauge) *window {
	return &window{size: float64(ceiling), ceiling: float64(ceiling), gauge: gauge}
}

func (w *window) limit() int {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return int(w.size)
}

func (w *window) load() int {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.inFlight
}

// enter waits for a place, and returns the requests then in flight, for leave.
func (w *window) enter(ctx context.Context) (load int, err error) {
	turn := make(chan int, 1)
	w.mutex.Lock()
	w.waiting = append(w.waiting, turn)
	w.admit()
	w.mutex.Unlock()
	// Requests in flight share our context, so they make room soon after it ends.
	load = <-turn
	if err := ctx.Err(); err != nil {
		w.leave(load, err)
		return 0, err
	}
	return load, nil
}

// enterSpare is enter for a request that can be done without. It never waits.
func (w *window) enterSpare() (load int, entered bool) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.inFlight >= int(w.size) || time.Since(w.throttled) < calmAfterThrottling {
		return 0, false
	}
	w.inFlight++
	return w.inFlight, true
}

func (w *window) leave(load int, outcome error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if transient, ok := errors.AsType[*provider.Transient](outcome); ok && transient.Throttled {
		w.throttled = time.Now()
		// A window that was never filled says nothing about the server.
		lowered := min(w.size, float64(2*load+8)) - 1
		w.size = max(1, lowered, min(w.size, keptAtLeast*float64(load)))
	} else if outcome == nil {
		w.size = min(w.ceiling, w.size+growth)
	}
	w.inFlight--
	w.admit()
}

func (w *window) admit() {
	for len(w.waiting) > 0 && w.inFlight < min(int(w.size), max(w.gauge.pace().Chains, fewestPlaces)) {
		w.inFlight++
		w.waiting[0] <- w.inFlight
		w.waiting = w.waiting[1:]
	}
}
