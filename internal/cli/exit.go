package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/fatih/color"

	"github.com/ais-nbi/ais/sdk"
)

// The exit codes, which scripts rely on.
const (
	exitDone        = 0
	exitFailed      = 1
	exitUsage       = 2
	exitNotFound    = 3
	exitIncomplete  = 4
	exitDifferent   = 5
	exitInterrupted = 130
)

// errDifferent ends a command with exitDifferent, and no message.
var errDifferent = errors.New("the inventories differ")

// exit reports how a command ended, and returns the exit code.
func (s *session) exit(ctx context.Context, err error) int {
	if failure := s.stdout.err; failure != nil {
		switch {
		case !errors.Is(failure, syscall.EPIPE):
			err = fmt.Errorf("cannot write the output: %w", withoutPath(failure))
		case errors.Is(err, failure):
			return exitDone
		}
	}
	code := exitCode(err)
	if code == exitDone || code == exitDifferent {
		return code
	}
	message, hint := err.Error(), hintOf(err)
	if ctx.Err() != nil {
		code = exitInterrupted
		if known := new(sdk.Error); !errors.As(err, &known) {
			message = "interrupted"
		}
		message = strings.TrimSuffix(message, ": "+ctx.Err().Error())
	}
	if hint == "" && code == exitUsage {
		hint = "see " + s.line.command.path() + " --help"
	}
	s.label("Error:", color.FgRed, message)
	if hint != "" {
		s.hint("%s", hint)
	}
	return code
}

func exitCode(err error) int {
	// The outermost kind decides: a snapshot that lacks a part is corrupt, whatever it wraps.
	if known := new(sdk.Error); errors.As(err, &known) {
		err = known.Kind
	}
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errDifferent):
		return exitDifferent
	case errors.Is(err, sdk.ErrInvalid):
		return exitUsage
	case errors.Is(err, sdk.ErrNotFound):
		return exitNotFound
	case errors.Is(err, sdk.ErrIncomplete), errors.Is(err, sdk.ErrCorrupt):
		return exitIncomplete
	default:
		return exitFailed
	}
}

func withoutPath(err error) error {
	if pathError := new(fs.PathError); errors.As(err, &pathError) {
		return pathError.Err
	}
	return err
}

// WatchSignals returns a context for [Run] that Ctrl-C or SIGTERM cancels. The
// process ends by force on a second signal, or if the command takes long to
// stop, as it does while it writes to a reader that never reads.
func WatchSignals() context.Context {
	const patience = 15 * time.Second
	// With a listener, a write to a closed pipe is an error and not death.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		<-signals
		cancel()
		// timeout(1) signals both the process and its group, which is one request.
		time.Sleep(200 * time.Millisecond)
		for len(signals) > 0 {
			<-signals
		}
		select {
		case <-signals:
		case <-time.After(patience):
		}
		os.Exit(exitInterrupted)
	}()
	return ctx
}
