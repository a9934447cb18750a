package aistore

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"time"
)

var errSilence = errors.New("silence")

// watchdog cancels a request whose server falls silent. It runs only while the
// server is waited for, so a slow reader does not set it off.
type watchdog struct {
	conn        *Conn
	caller, ctx context.Context
	cancel      context.CancelCauseFunc
	timer       *time.Timer
	firstWait   time.Duration
}

func (c *Conn) watch(caller context.Context, firstWait time.Duration) *watchdog {
	ctx, cancel := context.WithCancelCause(caller)
	return &watchdog{c, caller, ctx, cancel, time.AfterFunc(firstWait, func() { cancel(errSilence) }), firstWait}
}

// explain turns a transport's error into the caller's own, or an *Error.
func (w *watchdog) explain(usual Fault, err error) error {
	switch {
	case w.caller.Err() != nil:
		return w.caller.Err()
	case errors.Is(context.Cause(w.ctx), errSilence):
		return w.conn.fault(Stalled, "did not answer in time")
	case isHandshakeFailure(err):
		return w.conn.fault(Handshake, "failed the TLS handshake: %v", err)
	case usual == Cut:
		return w.conn.fault(Cut, "cut its reply short: %v", err)
	}
	failure := w.conn.fault(usual, "cannot be reached: %v", err)
	var operation *net.OpError
	failure.Unsent = errors.As(err, &operation) && operation.Op == "dial"
	return failure
}

func isHandshakeFailure(err error) bool {
	var (
		untrusted *tls.CertificateVerificationError
		notTLS    tls.RecordHeaderError
		operation *net.OpError
	)
	// crypto/tls reports the server's alerts, such as "certificate required", only as this operation.
	return errors.As(err, &untrusted) || errors.As(err, &notTLS) || errors.Is(err, http.ErrSchemeMismatch) ||
		errors.As(err, &operation) && operation.Op == "remote error"
}

type watchedBody struct {
	body  io.ReadCloser
	watch *watchdog
}

func (b *watchedBody) Read(buffer []byte) (int, error) {
	b.watch.timer.Reset(b.watch.conn.Timeout)
	count, err := b.body.Read(buffer)
	b.watch.timer.Stop()
	if err != nil && !errors.Is(err, io.EOF) {
		err = b.watch.explain(Cut, err)
	}
	return count, err
}

func (b *watchedBody) Close() error {
	defer b.watch.cancel(nil)
	return b.body.Close()
}
