// Command ais takes a snapshot of a bucket's names once, then answers listings
// and questions from it.
package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/ais-nbi/ais/cli"
)

// version is set by the linker: -ldflags "-X main.version=v1.2.3".
var version string

func main() {
	// A listing keeps almost nothing and allocates fast, so the collector would run
	// all the time. It counts this memory, which is never touched, and runs less.
	ballast := make([]byte, 8<<20)
	streams := cli.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}
	code := cli.Run(cli.WatchSignals(), os.Args[1:], streams, buildVersion())
	runtime.KeepAlive(ballast)
	os.Exit(code)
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
