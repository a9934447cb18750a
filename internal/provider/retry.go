package provider

import (
	"context"
	"errors"
	"time"

	"github.com/ais-nbi/ais/internal/exchange"
)

// Retry is for a lone request, outside a listing. It makes up to so many
// attempts, while they fail with a *Transient.
func Retry(ctx context.Context, attempts int, attempt func() error) error {
	backoff := exchange.Backoff{First: 100 * time.Millisecond, Longest: 30 * time.Second}
	return backoff.Retry(ctx, attempt, func(err error, next *exchange.Next) bool {
		transient, mayPass := errors.AsType[*Transient](err)
		if mayPass {
			next.RetryAfter = transient.RetryAfter
		}
		return mayPass && next.Tries < attempts
	})
}
