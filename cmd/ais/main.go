// Command ais takes a snapshot of a bucket's names once, then answers listings
// and questions from it.
package main

import (
	"os"
	"runtime/debug"

	"github.com/ais-nbi/ais/internal/cli"
)

// version is set by the linker: -ldflags "-X main.version=v1.2.3".
var version string

func main() {
	streams := cli.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}
	os.Exit(cli.Run(cli.WatchSignals(), os.Args[1:], streams, buildVersion()))
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, found := debug.ReadBuildInfo(); found && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
