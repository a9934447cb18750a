// Package cli is the ais command: flags in, an engine's call, a formatter out.
//
// Each command is a method of session that returns a [command], in a file of its
// own, and is listed in [session.commands]. Help, completion, the command
// reference and the man page are all derived from that tree.
//
// Data goes to session.stdout, and everything else to stderr. A command returns
// its error; [session.exit] prints it and chooses the exit code.
package cli

import (
	"context"
	"io"
)

// Streams are the process's standard streams.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// Run carries out a command line, given without the program's name, and returns
// the exit code. Cancelling ctx interrupts it.
func Run(ctx context.Context, arguments []string, streams Streams, version string) int {
	s := newSession(streams, version)
	return s.exit(ctx, s.dispatch(ctx, arguments))
}

// commands returns the tree of commands, in the order of the help.
func (s *session) commands() *command {
	root := &command{
		name:    "ais",
		summary: "Take a snapshot of a bucket's names once, then list it in seconds",
		description: "An inventory is a sorted snapshot of a bucket's names and properties. It is made and kept by an " +
			"AIStore cluster if one is configured, and otherwise on this machine, with nothing to set up. " +
			"A listing is exact, or it fails and says so.",
		examples: []example{
			{"Take an inventory", "ais nbi create s3://data"},
			{"List it", "ais ls s3://data --inventory"},
			{"Read about a command", "ais nbi create --help"},
		},
		flags: []flag{boolFlag(&s.wantsVersion, "version,v", "print the version")},
		subcommands: []*command{
			s.listCommand(),
			s.inventoryCommands(),
			s.showCommands(),
			s.waitCommand(),
			s.stopCommand(),
			s.getCommand(),
			s.putCommand(),
			s.completionCommand(),
			s.versionCommand(),
		},
	}
	root.link(s.sharedFlags())
	return root
}

func (s *session) inventoryCommands() *command {
	return &command{
		name:    "nbi",
		summary: "Create, inspect and remove native bucket inventories",
		examples: []example{
			{"Take an inventory", "ais nbi create s3://data"},
			{"See all inventories", "ais nbi show"},
		},
		subcommands: []*command{
			s.createCommand(),
			s.showInventoriesCommand("show"),
			s.removeCommand(),
			s.verifyCommand(),
			s.usageCommand(),
			s.diffCommand(),
			s.refreshCommand(),
			s.pullCommand(),
			s.importCommand(),
			s.exportCommand(),
			s.configsCommand(),
		},
	}
}

func (s *session) showCommands() *command {
	return &command{
		name:    "show",
		summary: "Show inventories or jobs",
		examples: []example{
			{"See all inventories", "ais show nbi"},
			{"See what is running", "ais show job"},
		},
		subcommands: []*command{s.showInventoriesCommand("nbi"), s.showJobsCommand()},
	}
}
