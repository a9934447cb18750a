package plan_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/s3sim"
)

const usualLatency = 150 * time.Millisecond

func shaped(shape string, count int) []string {
	return s3sim.New(s3sim.Options{}).Names(fmt.Sprintf("%s-%d", shape, count))
}

// small is a trial with small pages, which cost the test little.
func small(shape string, pages int) trial {
	const pageSize = 40
	return trial{names: shaped(shape, pages*pageSize), pageSize: pageSize, latency: usualLatency, roughness: rough}
}

func (r trial) check(t *testing.T, rounds, requests float64) outcome {
	t.Helper()
	cost := r.mean(t, 2)
	t.Logf("%.1f round trips, %.3f requests a page, %d at once", cost.rounds, cost.requests, cost.peak)
	if cost.rounds > rounds || cost.requests > requests {
		t.Errorf("the budget is %g round trips and %g requests a page", rounds, requests)
	}
	return cost
}

// The budgets are a little over what the planner takes. A change may move them,
// if TestExplore shows that it gains on real names.
func TestBudgets(t *testing.T) {
	for _, budget := range []struct {
		shape            string
		pages            int
		rounds, requests float64
	}{
		{"shards", 1000, 25, 1.24},
		{"shards", 8000, 39, 1.16},
		{"uuid", 1000, 22, 1.21},
		{"tree", 1000, 22, 1.26},
		{"skew", 1000, 24, 1.15},
		{"unpadded", 500, 20, 1.15},
		{"base64", 500, 25, 1.29},
		{"cyrillic", 500, 22, 1.21},
		{"han", 500, 31, 1.22},
		{"emoji", 500, 19, 1.26},
		{"escaped", 500, 20, 1.29},
		{"tiny-directories", 500, 22, 1.20},
		{"long-prefix", 500, 20, 1.22},
		{"timestamps", 1000, 28, 1.24},
		{"ten-clusters", 1000, 27, 1.25},
		{"hundred-clusters", 1000, 38, 1.34},
		{"thousand-clusters", 1000, 45, 1.25},
		{"uneven-clusters", 1000, 31, 1.32},
		{"file-tree", 2000, 44, 1.37},
	} {
		t.Run(fmt.Sprint(budget.shape, "-", budget.pages), func(t *testing.T) {
			small(budget.shape, budget.pages).check(t, budget.rounds, budget.requests)
		})
	}
}

func TestBudgetOfLargePages(t *testing.T) {
	trial{names: shaped("shards", 500_000), pageSize: 5000, latency: usualLatency}.check(t, 10, 1.42)
}

// again makes the trial a refresh of a listing that had these names.
func (r trial) again(earlier []string) trial {
	for chunk := range slices.Chunk(earlier, 4*r.pageSize) {
		r.options.Cuts = append(r.options.Cuts, chunk[0])
	}
	r.options.Expected, r.options.Earlier = int64(len(earlier)), inventory.Pace{Chains: 500, SeekCost: 1}
	return r
}

func TestBudgetsOfARefresh(t *testing.T) {
	first := small("file-tree", 1000)
	t.Run("the same names", func(t *testing.T) { first.again(first.names).check(t, 21, 1.22) })
	t.Run("grown in one place", func(t *testing.T) {
		grown := first.again(first.names)
		grown.names = slices.Sorted(slices.Values(slices.Concat(first.names, small("shards", 1000).names)))
		grown.check(t, 43, 1.25)
	})
}

// On a server that does one thing at a time, no second chain can be of use.
func TestBudgetsOfAFixedCapacity(t *testing.T) {
	const page = 30 * time.Millisecond
	for name, test := range map[string]struct {
		server  s3sim.Capacity
		latency time.Duration
		pages   int
		// overOneChain is the most time, as a multiple of one chain's.
		overOneChain float64
		mostAtOnce   int
	}{
		"dear seeks, near":    {s3sim.Capacity{Workers: 1, PageCost: page, SeekCost: 5 * page}, time.Millisecond, 70, 1.25, 5},
		"dear seeks, far":     {s3sim.Capacity{Workers: 1, PageCost: page, SeekCost: 5 * page}, usualLatency, 70, 0.5, 20},
		"dear seeks, and big": {s3sim.Capacity{Workers: 8, PageCost: page, SeekCost: 5 * page}, time.Millisecond, 3000, 0.22, 20},
		"cheap seeks":         {s3sim.Capacity{Workers: 8, PageCost: page, SeekCost: page}, time.Millisecond, 1000, 0.16, 100},
	} {
		t.Run(name, func(t *testing.T) {
			run := small("uuid", test.pages)
			run.server, run.latency, run.roughness = test.server, test.latency, s3sim.Roughness{}
			cost := run.mean(t, 1)
			run.options.Concurrency = 1
			ratio := cost.rounds / run.mean(t, 1).rounds
			t.Logf("%.2f times as long as one chain, %.2f requests a page, %d at once", ratio, cost.requests, cost.peak)
			if ratio > test.overOneChain || cost.peak > test.mostAtOnce {
				t.Errorf("the budget is %g times, and %d at once", test.overOneChain, test.mostAtOnce)
			}
		})
	}
}

func TestBudgetOfProbesThatAlwaysMiss(t *testing.T) {
	run := small("uuid", 1000)
	run.blind = true
	run.check(t, 1250, 3)
}

func TestBudgetsOfADelayThatMisleads(t *testing.T) {
	for name, test := range map[string]struct {
		slow   func(number int) bool
		rounds float64
	}{
		"the first request is slow":    {func(number int) bool { return number == 1 }, 42},
		"the network stays slow later": {func(number int) bool { return number > 1000 }, 168},
	} {
		t.Run(name, func(t *testing.T) {
			run := small("uuid", 5000)
			run.delay = func(number int, usual time.Duration) time.Duration {
				if test.slow(number) {
					return 4 * usual
				}
				return usual
			}
			run.check(t, test.rounds, 1.2)
		})
	}
}
