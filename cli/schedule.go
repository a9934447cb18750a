package cli

import (
	"context"
	"errors"
	"time"

	"github.com/fatih/color"

	"github.com/ais-nbi/ais/sdk"
)

// A failed run is tried again after a pause that doubles between these, so that
// a weekly schedule does not lose a week to one outage.
const (
	firstRetryPause   = time.Minute
	longestRetryPause = time.Hour
)

// repeat calls run now and at each interval, until ctx ends. It returns a failure
// only if no later run could do better, or if the run was interrupted.
func (s *session) repeat(ctx context.Context, interval time.Duration, run func(context.Context) error) error {
	retryPause := firstRetryPause
	for isFirst := true; ; isFirst = false {
		next := time.Now().Round(0).Add(interval)
		switch err := run(ctx); {
		case err == nil:
			retryPause = firstRetryPause
		case ctx.Err() != nil, s.stdout.err != nil,
			isFirst && (errors.Is(err, sdk.ErrInvalid) || errors.Is(err, sdk.ErrInventoryNotFound)):
			return err
		default:
			s.label("Error:", color.FgRed, err.Error())
			if hint := s.hintOf(err); hint != "" {
				s.hint("%s", hint)
			}
			next = time.Now().Round(0).Add(min(retryPause, interval))
			retryPause = min(2*retryPause, longestRetryPause)
		}
		s.note("Next run at %s", next.UTC().Format(time.RFC3339))
		if !sleepUntil(ctx, next) {
			return nil
		}
	}
}

// sleepUntil reports whether the time came before ctx ended. It keeps looking at
// the wall clock, since timers stand still while a machine is suspended.
func sleepUntil(ctx context.Context, wake time.Time) bool {
	for ctx.Err() == nil && time.Now().Before(wake) {
		select {
		case <-ctx.Done():
		case <-time.After(min(time.Until(wake), time.Minute)):
		}
	}
	return ctx.Err() == nil
}
