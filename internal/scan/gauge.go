package scan

import (
	"math"
	"sync"
	"time"

	"github.com/ais-nbi/ais/internal/inventory"
)

const (
	// firstChains is enough to see whether the server slows down, and too few to hurt it.
	firstChains = 4
	// A server whose first two replies are this quick is watched for some pages
	// before any chain is added. That takes little time, and shows what a seek costs.
	quickReply, watchedPages = 0.110, 6

	// The slowdown is the delay of late over that of a lightly loaded server. Up
	// to roomy, a seek adds fastGrowth chains and a page slowGrowth. At full they
	// add none, and beyond it each takes up to decay away.
	roomy, full                   = 1.25, 1.55
	fastGrowth, slowGrowth, decay = 4, 0.5, 0.3
	// From this cost of a seek on, in pages, chains start again from two, and each
	// further one must be earned by pagesPerChain times that cost.
	dearSeek, pagesPerChain = 2.4, 12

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
	// These are in seconds. recent is of all replies, and scatter how far they
	// stray from it. base is the delay of a page under light load.
	recent, scatter, pages, base average
	// A seek's cost is judged when each kind of request was at its best, so that
	// load does not blur it. typical is the logarithm of a page's delay.
	typical            average
	bestSeek, bestPage float64
	seeks, pageCount   int

	chains, peak, ceiling float64
	earlier               inventory.Pace
	watching, dear        bool
}

func newGauge(ceiling int, earlier inventory.Pace) *gauge {
	g := &gauge{ceiling: float64(ceiling), earlier: earlier, watching: earlier.Chains == 0, dear: earlier.SeekCost >= dearSeek}
	// A small bucket or a low cap may have kept the earlier listing from trying more.
	if g.chains = float64(max(1, earlier.Chains)); !g.dear {
		g.chains = max(g.chains, firstChains)
	}
	g.chains = min(g.chains, g.ceiling)
	return g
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
	if g.pageCount >= watchedPages || g.pageCount <= 1 && delay.Seconds() > quickReply {
		g.watching = false
	}
	// One seek against one page is weak evidence on a rough network.
	wasDear, cost := g.dear, g.seekCost()
	if g.dear = cost >= 1.5*dearSeek || cost >= dearSeek && (wasDear || g.pageCount > 2); g.dear && !wasDear {
		g.chains = min(g.chains, 2)
	}
	if g.base.weight > 0 && !g.watching && (load > 1 || g.pageCount > 1) {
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
		if g.seeks++; g.seeks == 1 {
			g.bestSeek = seconds
			g.base.add(seconds, 1/float64(load), baseRoundTrips)
		}
		g.bestSeek = min(g.bestSeek, seconds)
		return
	}
	g.pages.add(seconds, 1, 2*roundTrip)
	g.typical.add(math.Log(seconds), 1, roundTrip+1)
	if g.pageCount++; g.pageCount <= 4 || math.Exp(g.typical.value) < g.bestPage {
		g.bestPage = math.Exp(g.typical.value)
	}
	if g.base.weight < baseRoundTrips || load <= firstChains {
		g.base.add(seconds, 1/float64(load), baseRoundTrips)
	} else if g.pages.weight >= 32 {
		g.base.value = min(g.base.value, g.pages.value)
	}
}

func (g *gauge) adapt(load int, isSeek bool) {
	slowdown, growth := g.recent.value/g.base.value, slowGrowth
	if g.dear {
		growth = 1 / (pagesPerChain * g.seekCost())
	} else if isSeek {
		growth = fastGrowth
	}
	// A limit that is far from reached has not been put to the test.
	switch tested := float64(min(fastGrowth*load, load*3/2+64)); {
	case slowdown > full && g.chains < float64(fastGrowth*load):
		g.chains = max(1, g.chains-min(slowdown-full, decay))
	case slowdown < full && g.chains < tested:
		g.chains = min(g.ceiling, g.chains+growth*min(1, (full-slowdown)/(full-roomy)))
	}
	// If the delay stays up with few chains, the many were not its cause.
	if g.peak = max(g.peak, float64(load)); g.peak > 3*fewestPlaces && g.chains < fewestPlaces && load <= fewestPlaces && slowdown > full {
		g.base.value, g.peak = g.recent.value/roomy, 0
	}
}

func (g *gauge) seekCost() float64 {
	cost := 1.0
	if g.pageCount > 0 {
		cost = max(cost, g.bestSeek/g.bestPage)
	}
	if g.seeks < 2 || g.pageCount < watchedPages {
		cost = max(cost, g.earlier.SeekCost)
	}
	return cost
}

// pace returns what has been measured so far.
func (g *gauge) pace() inventory.Pace {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	measured := inventory.Pace{Chains: int(g.chains), SeekCost: 1}
	if g.watching {
		measured.Chains = 1
	}
	// The first request may be slow for many reasons, so it must not keep a probe from trying.
	if g.dear && (g.seeks > 1 || g.earlier.SeekCost >= dearSeek) {
		measured.SeekCost = math.Round(10*g.seekCost()) / 10
	}
	return measured
}

// late returns the delay after which a fresh request is likely to end sooner
// than the one under way, or 0 if a second request would do harm.
func (g *gauge) late() time.Duration {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if g.base.weight == 0 || g.dear || g.watching {
		return 0
	}
	const deviations, earliest = 3.5, 50 * time.Millisecond
	usual := max(g.recent.value, g.pages.value, g.base.value)
	return max(earliest, time.Duration(min(max(2*usual, usual+deviations*g.scatter.value), 3*usual)*float64(time.Second)))
}
