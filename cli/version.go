package cli

import (
	"context"
	"runtime"

	"github.com/ais-nbi/ais/formatters"
)

func (s *session) versionCommand() *command {
	return &command{
		name:     "version",
		summary:  "Print the version",
		examples: []example{{"For a script", "ais version --json"}},
		run:      func(context.Context, []string) error { return s.printVersion() },
	}
}

func (s *session) printVersion() error {
	return s.report("ais version "+s.version,
		field{"version", formatters.Text(s.version)},
		field{"go", formatters.Text(runtime.Version())},
		field{"platform", formatters.Text(runtime.GOOS + "/" + runtime.GOARCH)})
}
