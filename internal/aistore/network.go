package aistore

import (
	"crypto/tls"
	"errors"
	"net"
	"net/http"

	"github.com/ais-nbi/ais/internal/exchange"
)

// networkFault turns a transport's error into an *Error.
func (c *Conn) networkFault(err error, inBody bool) error {
	switch {
	case errors.Is(err, exchange.ErrSilence):
		return c.fault(Stalled, "did not answer in time")
	case isHandshakeFailure(err):
		return c.fault(Handshake, "failed the TLS handshake: %v", err)
	case inBody:
		return c.fault(Cut, "cut its reply short: %v", err)
	}
	failure := c.fault(Unreachable, "cannot be reached: %v", err)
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
