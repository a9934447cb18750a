package scan

import (
	"net/http/httptrace"
	"testing"
	"testing/synctest"
	"time"
)

func TestAPageTakesAsLongAsItsLongestRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, watch := startStopwatch(t.Context())
		trace := httptrace.ContextClientTrace(ctx)
		for _, delay := range []time.Duration{time.Millisecond, latency, latency / 2} {
			time.Sleep(time.Second) // to connect
			trace.GotConn(httptrace.GotConnInfo{})
			time.Sleep(delay)
			trace.GotFirstResponseByte()
		}
		if page, seek := watch.read(false), watch.read(true); page != latency || seek != 0 {
			t.Errorf("a page took %v, and a seek %v", page, seek)
		}
	})
}
