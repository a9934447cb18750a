package httpstore

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider"
)

// watchedBody ends a request whose server falls silent. Its timer runs only
// while we wait, so a slow reader is no stall.
type watchedBody struct {
	client  *Client
	request *http.Request
	source  io.ReadCloser
	cancel  context.CancelFunc
	timer   *time.Timer
	stalled atomic.Bool
}

func (b *watchedBody) giveUp() {
	b.stalled.Store(true)
	b.cancel()
}

func (b *watchedBody) Read(buffer []byte) (int, error) {
	b.timer.Reset(b.client.stallTimeout)
	count, err := b.source.Read(buffer)
	b.timer.Stop()
	if err != nil && !errors.Is(err, io.EOF) {
		err = b.explain(err)
	}
	return count, err
}

func (b *watchedBody) Close() error {
	defer b.cancel()
	return b.source.Close()
}

// explain turns a network error into a provider's.
func (b *watchedBody) explain(err error) error {
	if cancelled := b.request.Context().Err(); cancelled != nil {
		return cancelled
	}
	server := origin(b.request.URL)
	// The cause stays text: a dial's time-out would pass for the caller's deadline.
	cause := Printable(err.Error())
	var certificate *tls.CertificateVerificationError
	var record tls.RecordHeaderError
	var operation *net.OpError
	switch {
	case b.stalled.Load():
		return &provider.Transient{Err: stallError(server, "sent nothing", b.client.stallTimeout)}
	case errors.As(err, &certificate):
		return inventory.Errorf(inventory.ErrUnavailable, "cannot trust %s: %s", server, cause).
			WithHint("if it has a private certificate authority, set SSL_CERT_FILE to that authority's certificate")
	case errors.As(err, &record) && !b.client.answered.Load():
		return inventory.Errorf(inventory.ErrUnavailable, "%s does not speak TLS", server).WithHint("try --endpoint-url with http://")
	case errors.As(err, &operation) && (operation.Op == "dial" || operation.Op == "proxyconnect"):
		failure := inventory.Errorf(inventory.ErrUnavailable, "cannot reach %s: %s", server, cause).
			WithHint("check that the server is up, and that --endpoint-url, --region and the proxy variables are right")
		// Retries would only delay the news of a wrong address.
		if !b.client.answered.Load() && !operation.Temporary() {
			return failure
		}
		return &provider.Transient{Err: failure}
	default:
		return &provider.Transient{Err: inventory.Errorf(inventory.ErrUnavailable, "the connection to %s broke: %s", server, cause).
			WithHint("check the network and any proxy, then try again")}
	}
}

func stallError(server, what string, waited time.Duration) error {
	return inventory.Errorf(inventory.ErrUnavailable, "%s %s for %v", server, what, waited).
		WithHint("if the server is only slow, allow it more time, as in %s=2m", StallVariable)
}
