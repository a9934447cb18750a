package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/mattn/go-runewidth"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/ais-nbi/ais/formatters"
)

const (
	redrawInterval = 120 * time.Millisecond
	// plainInterval is the pause between lines of progress in a log.
	plainInterval = 10 * time.Second
)

// progress shows how many names a long operation has handled. Nobody knows how
// many a bucket holds until it is listed, so there is a spinner and no bar.
type progress struct {
	label   string
	started time.Time
	// inherited is the first count reported, which a resumed run did not list itself.
	inherited atomic.Int64
	latest    atomic.Pointer[progressState]
	display   *mpb.Progress // nil unless stderr is a terminal
}

type progressState struct {
	names int64
	// since is when the counting began, if that was before the display.
	since time.Time
	// A push counts bytes, in place of names.
	sent, toSend int64
	// size, if set, is that of the names, and is shown in place of the rate.
	size string
	// details are shown after the rate, as far as they fit.
	details []string
}

// showProgress shows on stderr what [session.setProgress] is told, until stop is
// called: live on a terminal, and otherwise as a line now and then. The local
// engine reports to it by itself. Print nothing to stdout meanwhile.
func (s *session) showProgress(label string) (stop func()) {
	shown := &progress{label: formatters.Escape(label), started: time.Now()}
	shown.latest.Store(&progressState{})
	var end func()
	if s.stderrStyle.Width > 0 && os.Getenv("TERM") != "dumb" {
		end = shown.spin(s.stderr)
	} else {
		end = every(plainInterval, func() { s.log(shown.label + ": " + strings.Join(shown.figures(), ", ") + "\n") })
	}
	s.swapProgress(shown)
	return func() {
		s.swapProgress(nil)
		end()
	}
}

func (s *session) swapProgress(shown *progress) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.progress = shown
}

// setProgress is safe for concurrent use, and does nothing unless progress is shown.
func (s *session) setProgress(state progressState) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.progress != nil {
		if state.since.IsZero() {
			s.progress.inherited.CompareAndSwap(0, state.names)
		}
		s.progress.latest.Store(&state)
	}
}

func (p *progress) spin(terminal io.Writer) (stop func()) {
	p.display = mpb.New(mpb.WithOutput(terminal), mpb.WithRefreshRate(redrawInterval))
	bar := p.display.New(0, mpb.NopStyle(), mpb.BarFillerTrim(), mpb.PrependDecorators(
		decor.Spinner(nil, decor.WC{C: decor.DextraSpace | decor.DindentRight}),
		decor.Any(func(statistics decor.Statistics) string { return p.line(statistics.AvailableWidth - 3) }),
	))
	return func() {
		bar.Abort(true)
		p.display.Wait()
	}
}

// printAbove reports whether there is a live display, above which it put text.
func (p *progress) printAbove(text string) bool {
	if p.display == nil {
		return false
	}
	_, err := io.WriteString(p.display, text)
	return err == nil
}

// line fits the label and the figures into width columns. The last figures go
// first, and then the label is cut.
func (p *progress) line(width int) string {
	const essentialFigures = 3
	figures := p.figures()
	for {
		text := "  " + strings.Join(figures, "  ")
		room := width - len(text)
		if runewidth.StringWidth(p.label) <= room || len(figures) <= essentialFigures {
			return runewidth.Truncate(p.label, max(room, 0), "…") + text
		}
		figures = figures[:len(figures)-1]
	}
}

func (p *progress) figures() []string {
	state, since := p.latest.Load(), p.started
	if !state.since.IsZero() && state.since.Before(since) {
		since = state.since
	}
	elapsed := time.Since(since)
	if state.toSend > 0 {
		rate := float64(state.sent) / max(elapsed, redrawInterval).Seconds()
		return []string{formatters.IEC.Format(state.sent) + " of " + formatters.IEC.Format(state.toSend) + " sent", formatters.IEC.Format(int64(rate)) + "/s", elapsed.Round(time.Second).String()}
	}
	rate := float64(max(state.names-p.inherited.Load(), 0)) / max(elapsed, redrawInterval).Seconds()
	return append([]string{
		countNames(state.names),
		cmp.Or(state.size, fmt.Sprintf("%s/s", formatters.Thousands(int64(rate)))),
		elapsed.Round(time.Second).String(),
	}, state.details...)
}

// every calls tick at each interval. Once stop returns, no call is under way.
func every(interval time.Duration, tick func()) (stop func()) {
	ticker, done := time.NewTicker(interval), make(chan struct{})
	go func() {
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				tick()
			case <-done:
				return
			}
		}
	}()
	return func() { done <- struct{}{} }
}
