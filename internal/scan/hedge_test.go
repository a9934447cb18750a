package scan

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/ais-nbi/ais/internal/provider"
)

// repeats counts the requests that a store has seen before.
func repeats(source *store) *int {
	seen, count, before := map[provider.Request]bool{}, new(int), source.before
	source.before = func(request *provider.Request) error {
		if before != nil {
			if err := before(request); err != nil {
				return err
			}
		}
		if seen[*request] {
			*count++
		}
		seen[*request] = true
		return nil
	}
	return count
}

func TestALateReplyIsAskedForAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source, started := newStore(numbered(3000), 10), time.Now()
		source.delay = func(_ provider.Request, usual time.Duration) time.Duration {
			if source.requests%100 == 50 {
				return 1000 * usual
			}
			return usual
		}
		checkExact(t, source, Options{})
		if rounds := time.Since(started) / latency; rounds > 40 || source.inFlight != 0 {
			t.Errorf("%d round trips, and %d requests left in flight", rounds, source.inFlight)
		}
	})
}

func TestHedgesAreFew(t *testing.T) {
	for name, test := range map[string]struct {
		every, percent int
		options        Options
		throttled      bool
	}{
		"a steady server":     {every: 1 << 30},
		"one reply in five":   {every: 5, percent: 4},
		"one request at once": {every: 20, options: Options{Concurrency: 1}},
		"a limit on the rate": {every: 20, options: Options{MaxRPS: 100}},
		"a throttling server": {every: 20, throttled: true},
	} {
		simulate(t, name, func(t *testing.T) {
			source := newStore(numbered(5000), 10).straggle(test.every)
			source.before = func(*provider.Request) error {
				return failIf(test.throttled && source.requests%10 == 1, &provider.Transient{Err: errServer, Throttled: true})
			}
			hedges := repeats(source)
			checkExact(t, source, test.options)
			// Two probes may also happen to have one cut.
			if *hedges > 2+test.percent*source.requests/100 || test.percent > 0 && *hedges <= 2 {
				t.Errorf("%d of %d requests were hedges", *hedges, source.requests)
			}
		})
	}
}
