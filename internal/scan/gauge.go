package scan

import (
	"cmp"
	"math"
	"sync"
	"time"

	"github.com/ais-nbi/ais/internal/inventory"
)

const (
	// firstChains is enough to see whether the server slows down, and too few to hurt it.
	firstChains = 4
	// The slowdown is the delay of late over that of a lightly loaded server.
	// Up to roomy, each reply adds fastGrowth chains; at full, none; beyond, it takes some away.
	roomy, full       = 1.3, 1.7
	fastGrowth, decay = 3, 0.5
	// dearSeek is the cost of a seek, in pages, from which chains are added only one at a time.
	dearSeek = 1.8
	// A reply counts for at most outlier times the usual delay, so that stragglers do not look like load.
	outlier = 5
	// settled is how many pages give a delay that can be relied on.
	settled = 32
)

// gauge measures a server by its delays. Names a second are chains over delay,
// so more chains bring more only while the delay stays as it was. That holds
// whether the limit is the server, the network or our own processors.
type gauge struct {
	mutex sync.Mutex
	// These are in seconds. base is the delay of a page under light load.
	recent, scatter, pages, seeks, base average
	samples                             int

	chains, peak, ceiling float64
	earlierSeekCost       float64
}

func newGauge(ceiling int, earlier inventory.Pace) *gauge {
	g := &gauge{chains: float64(min(cmp.Or(earlier.Chains, firstChains), ceiling)), ceiling: float64(ceiling)}
	g.chains = max(g.chains, 1)
	g.earlierSeekCost = earlier.SeekCost
	return g
}

// average follows a series. It starts as the plain mean, and then forgets.
type average struct{ value, weight float64 }

func (a *average) add(value, weight, memory float64) {
	a.weight = min(a.weight+weight, memory)
	a.value += (value - a.value) * weight / a.weight
}

// note takes in the delay of a reply that was one of load in flight.
func (g *gauge) note(delay time.Duration, load int, isSeek bool) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	seconds, roundTrip := delay.Seconds(), float64(min(max(load, 3), settled))
	if g.recent.value > 0 {
		seconds = min(seconds, outlier*max(g.recent.value, g.base.value))
		g.scatter.add(math.Abs(seconds-g.recent.value), 1, 2*settled)
	}
	g.recent.add(seconds, 1, roundTrip)
	if isSeek {
		g.seeks.add(seconds, 1, roundTrip)
	} else {
		g.pages.add(seconds, 1, 2*roundTrip)
		if g.samples++; g.samples <= settled || load <= firstChains {
			g.base.add(seconds, 1/float64(load), settled/4)
		} else {
			g.base.value = min(g.base.value, g.pages.value)
		}
	}
	if load > 1 || g.chains < firstChains {
		g.adapt(load)
	}
}

func (g *gauge) adapt(load int) {
	slowdown := 1.0
	if g.base.value > 0 {
		slowdown = g.recent.value / g.base.value
	}
	change := max(-decay, fastGrowth*min(1, (full-slowdown)/(full-roomy)))
	if cost := g.seekCost(); cost >= dearSeek {
		change = min(change, 1/(cost*cost*g.chains))
	}
	// A limit that is not reached has not been put to the test.
	if change < 0 || g.chains < float64(fastGrowth*load) {
		g.chains = min(max(g.chains+change, 1), g.ceiling)
	}
	// If the delay stays up with a third of the chains, they were not its cause.
	if g.peak = max(g.peak, min(g.chains, float64(load))); g.peak > 3*settled && float64(load) < g.peak/3 && slowdown > full {
		g.base.value, g.peak = g.recent.value/roomy, 0
	}
}

func (g *gauge) seekCost() float64 {
	if g.seeks.weight == 0 || g.pages.value == 0 {
		return max(1, g.earlierSeekCost)
	}
	return max(1, g.seeks.value/g.pages.value)
}

// pace returns what has been measured so far.
func (g *gauge) pace() inventory.Pace {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	return inventory.Pace{Chains: int(g.chains), SeekCost: math.Round(10*g.seekCost()) / 10}
}

// late returns the delay after which a fresh request is likely to end sooner
// than the one under way, or 0 if a second request would do harm.
func (g *gauge) late() time.Duration {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if g.samples == 0 || g.seekCost() >= dearSeek {
		return 0
	}
	const deviations, earliest = 3.5, 50 * time.Millisecond
	usual := max(g.recent.value, g.pages.value)
	return max(earliest, time.Duration(max(2*usual, usual+deviations*g.scatter.value)*float64(time.Second)))
}
