package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"github.com/fatih/color"
	"golang.org/x/term"

	"github.com/ais-nbi/ais/formatters"
)

// session is one run of the program: its streams, and the flags that commands share.
type session struct {
	stdin   io.Reader
	stdout  *output
	stderr  io.Writer
	version string

	// Each has the Width and Color that suit its stream.
	stdoutStyle, stderrStyle formatters.Options

	line         commandLine
	engineFlags  engineFlags
	format       formatFlags
	removed      removals
	allowPartial bool

	// censor hides the secrets on the line from stderr.
	censor *strings.Replacer

	// mutex orders what goes to stderr, and guards progress.
	mutex    sync.Mutex
	progress *progress
}

func newSession(streams Streams, version string) *session {
	return &session{
		stdin:       streams.In,
		stdout:      &output{stream: streams.Out},
		stderr:      streams.Err,
		censor:      strings.NewReplacer(),
		version:     version,
		stdoutStyle: styleOf(streams.Out),
		stderrStyle: styleOf(streams.Err),
	}
}

func styleOf(stream io.Writer) formatters.Options {
	file, isFile := stream.(*os.File)
	if !isFile || !term.IsTerminal(int(file.Fd())) {
		return formatters.Options{}
	}
	width, _, err := term.GetSize(int(file.Fd()))
	if err != nil || width == 0 {
		width = usualWidth
	}
	return formatters.Options{Width: width, Color: os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"}
}

// say writes a line of a result to stdout, escaped. A failed write fails the command.
func (s *session) say(format string, arguments ...any) {
	fmt.Fprintln(s.stdout, formatters.Escape(fmt.Sprintf(format, arguments...)))
}

// note writes a line to stderr, escaped.
func (s *session) note(format string, arguments ...any) {
	s.log(formatters.Escape(fmt.Sprintf(format, arguments...)) + "\n")
}

// warn suits [sdk.ListRequest.Warn].
func (s *session) warn(message string) {
	s.label("Warning:", color.FgYellow, message)
}

func (s *session) label(label string, hue color.Attribute, message string) {
	s.log(s.stderrStyle.Paint(label, hue, color.Bold) + " " + formatters.Escape(message) + "\n")
}

// log writes to stderr, above the progress display if there is one.
func (s *session) log(text string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if text = s.censor.Replace(text); s.progress == nil || !s.progress.printAbove(text) {
		fmt.Fprint(s.stderr, text)
	}
}

// output is stdout. It remembers its first failure, so that none goes unnoticed,
// and so that a closed pipe here is told from one on the network.
type output struct {
	stream io.Writer
	err    error
}

func (o *output) Write(data []byte) (written int, err error) {
	if o.err == nil {
		written, o.err = o.stream.Write(data)
	}
	return written, o.err
}
