package exchange

import (
	"context"
	"errors"
	"io"
	"net/http"
	"time"
)

// ErrSilence is what [Watchdog.Explain] is given for a server that fell silent.
var ErrSilence = errors.New("the server fell silent")

// Watchdog makes one round trip, and ends it if the server falls silent. It
// runs only while the server is waited for, so a slow reader does not set it off.
type Watchdog struct {
	// FirstWait is the longest wait for the reply to begin, and Silence for more of it.
	FirstWait, Silence time.Duration
	// Explain words ErrSilence or a network's error. The end of the request's own
	// context is returned as it is.
	Explain func(err error, inBody bool) error

	caller, watched context.Context
	cancel          context.CancelCauseFunc
	timer           *time.Timer
}

// RoundTrip follows no redirect. The caller closes the body, whose reads fail as RoundTrip does.
func (w *Watchdog) RoundTrip(transport http.RoundTripper, request *http.Request) (*http.Response, error) {
	w.caller = request.Context()
	w.watched, w.cancel = context.WithCancelCause(w.caller)
	w.timer = time.AfterFunc(w.FirstWait, func() { w.cancel(ErrSilence) })
	response, err := transport.RoundTrip(request.WithContext(w.watched))
	w.timer.Stop()
	if err != nil {
		defer w.cancel(nil)
		return nil, w.explain(err, false)
	}
	response.Body, response.Request = &watchedBody{response.Body, w}, request
	return response, nil
}

// Rest stops the clock until resume is called. An upload calls it while it
// waits for its own source.
func (w *Watchdog) Rest() (resume func()) {
	w.timer.Stop()
	return func() { w.timer.Reset(w.FirstWait) }
}

func (w *Watchdog) explain(err error, inBody bool) error {
	if cancelled := w.caller.Err(); cancelled != nil {
		return cancelled
	}
	if errors.Is(context.Cause(w.watched), ErrSilence) {
		err = ErrSilence
	}
	return w.Explain(err, inBody)
}

type watchedBody struct {
	source   io.ReadCloser
	watchdog *Watchdog
}

func (b *watchedBody) Read(buffer []byte) (int, error) {
	b.watchdog.timer.Reset(b.watchdog.Silence)
	count, err := b.source.Read(buffer)
	b.watchdog.timer.Stop()
	if err != nil && !errors.Is(err, io.EOF) {
		err = b.watchdog.explain(err, true)
	}
	return count, err
}

func (b *watchedBody) Close() error {
	defer b.watchdog.cancel(nil)
	return b.source.Close()
}
