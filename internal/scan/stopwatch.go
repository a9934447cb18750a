package scan

import (
	"context"
	"net/http/httptrace"
	"sync"
	"time"
)

// stopwatch times a page. It leaves out what says nothing of the server's load: the
// opening of a connection, and any further requests with which a provider checks the page.
type stopwatch struct {
	mutex          sync.Mutex
	sent, answered time.Time
	requests       int
}

func startStopwatch(ctx context.Context) (context.Context, *stopwatch) {
	watch := &stopwatch{sent: time.Now()}
	return httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GotConn: func(httptrace.GotConnInfo) {
			watch.mutex.Lock()
			defer watch.mutex.Unlock()
			if watch.requests++; watch.requests == 1 {
				watch.sent = time.Now()
			}
		},
		GotFirstResponseByte: func() {
			watch.mutex.Lock()
			defer watch.mutex.Unlock()
			if watch.answered.IsZero() {
				watch.answered = time.Now()
			}
		},
	}), watch
}

// read returns 0 for a seek that had to be made again, whose first reply may have been short.
func (s *stopwatch) read(isSeek bool) time.Duration {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	switch {
	case s.requests <= 1:
		return time.Since(s.sent)
	case isSeek:
		return 0
	}
	return max(0, s.answered.Sub(s.sent))
}
