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
	// Up to roomy, a seek adds fastGrowth chains and a page slowGrowth. At full
	// they add none, and beyond it each takes up to decay away.
	roomy, full                   = 1.3, 1.7
	fastGrowth, slowGrowth, decay = 4, 0.5, 0.5
	// dearSeek is the cost of a seek, in pages, from which chains are added only one at a time.
	dearSeek = 1.8
	// A reply counts for at most outlier times the usual delay, so that stragglers do not look like load.
	outlier = 5
	// The delay under light load is that of the first baseRoundTrips, or the least since.
	baseRoundTrips = 4
)

// gauge measures a server by its delays. Names a second are chains over delay,
// so more chains bring more only while the delay stays as it was. That holds
// whether the limit is the server, the network or our own processors.
type gauge struct {
	mutex sync.Mutex
	// These are in seconds. base is the delay of a page under light load, and
	// quickest the least that pages has been since the last seek.
	recent, scatter, pages, seeks, base average
	quickest                            float64
	samples                             int

	chains, peak, ceiling float64
	earlierSeekCost       float64
}

func newGauge(ceiling int, earlier inventory.Pace) *gauge {
	chains := max(1, min(cmp.Or(earlier.Chains, firstChains), ceiling))
	return &gauge{chains: float64(chains), ceiling: float64(ceiling), earlierSeekCost: earlier.SeekCost}
}

// average follows a series. It starts as the plain mean, and then forgets.
type average struct{ value, weight float64 }

func (a *average) add(value, weight, memory float64) {
	a.weight = min(a.weight+weight, memory)
	a.value += (value - a.value) * weight / a.weight
}

// note takes in a reply that was one of load in flight. delay is 0 for one that may have been short.
func (g *gauge) note(delay time.Duration, load int, isSeek bool) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if delay > 0 {
		g.sample(delay.Seconds(), load, isSeek)
	}
	switch {
	case g.samples == 1 && !isSeek && load == 1 && g.seekCost() >= 2*dearSeek: // as the first request shows, which is a seek too
		g.chains, g.base = min(g.chains, 2), average{g.pages.value, 1}
	case g.base.weight > 0 && (load > 1 || g.samples > 1):
		g.adapt(load, isSeek)
	}
}

// sample keeps each average over a round trip or more, since the quick replies of a batch come first.
func (g *gauge) sample(seconds float64, load int, isSeek bool) {
	roundTrip := float64(max(load, 3)) // in replies
	if g.recent.value > 0 {
		seconds = min(seconds, outlier*max(g.recent.value, g.base.value))
		g.scatter.add(math.Abs(seconds-g.recent.value), 1, max(roundTrip, 64))
	}
	g.recent.add(seconds, 1, roundTrip)
	if isSeek {
		g.seeks.add(seconds, 1, roundTrip)
	} else {
		g.pages.add(seconds, 1, 2*roundTrip)
		g.samples++
	}
	switch {
	case load > 2*firstChains:
		g.quickest = max(g.pages.value, g.base.value)
	case isSeek || g.samples == 1:
		g.quickest = g.pages.value
	default:
		g.quickest = min(g.quickest, g.pages.value)
	}
	switch {
	case isSeek && g.base.weight > 0:
	case g.base.weight < baseRoundTrips || load <= firstChains:
		g.base.add(seconds, 1/float64(load), baseRoundTrips)
	case g.pages.weight >= 32:
		g.base.value = min(g.base.value, g.pages.value)
	}
}

func (g *gauge) adapt(load int, isSeek bool) {
	slowdown := g.recent.value / g.base.value
	growth := slowGrowth
	if cost := g.seekCost(); cost >= dearSeek {
		growth = 1 / (cost * cost * g.chains)
	} else if isSeek {
		growth = fastGrowth
	}
	// A limit that is far from reached has not been put to the test.
	if slowdown > full {
		g.chains = max(1, g.chains-min(slowdown-full, decay))
	} else if g.chains < float64(fastGrowth*load) {
		g.chains = min(g.ceiling, g.chains+growth*min(1, (full-slowdown)/(full-roomy)))
	}
	// If the delay stays up with a third of the chains, they were not its cause.
	if g.peak = max(g.peak, min(g.chains, float64(load))); g.peak > 3*fewestPlaces && float64(load) < g.peak/3 && slowdown > full {
		g.base.value, g.peak = g.recent.value/roomy, 0
	}
}

func (g *gauge) seekCost() float64 {
	cost := 1.0
	if g.quickest > 0 {
		cost = max(cost, g.seeks.value/g.quickest)
	}
	if g.seeks.weight < 2 { // the first request alone tells little
		cost = max(cost, g.earlierSeekCost)
	}
	return cost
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
	if g.base.weight == 0 || g.seekCost() >= dearSeek {
		return 0
	}
	const deviations, earliest = 3.5, 50 * time.Millisecond
	usual := max(g.recent.value, g.pages.value, g.base.value)
	return max(earliest, time.Duration(max(2*usual, usual+deviations*g.scatter.value)*float64(time.Second)))
}
