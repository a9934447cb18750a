// Package cli is the ais command: flags in, an engine's call, a formatter out.
//
// Each command is a method of session that returns one of urfave's commands, in a
// file of its own, and is listed in [session.commands]. Its Usage is one line
// without a full stop, and its UsageText holds its [examples]. Its ArgsUsage has a
// word for each argument, in brackets if optional, as in "BUCKET[/PREFIX] [FILE]";
// a last one such as "[FILE...]" may repeat. Their number is checked before its
// Action runs, which finds the flags' values in their destinations. Help,
// completion, the command reference and the man page are all derived from that tree.
//
// Data goes to session.stdout, and everything else to stderr. A command returns
// its error; [session.exit] prints it and chooses the exit code.
package cli

import (
	"context"
	"io"

	"github.com/urfave/cli/v2"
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
func (s *session) commands() *cli.Command {
	return &cli.Command{
		Name:  "ais",
		Usage: "Take a snapshot of a bucket's names once, then list it in seconds",
		Description: "An inventory is a sorted snapshot of a bucket's names and properties. It is made and kept by an " +
			"AIStore cluster if one is configured, and otherwise on this machine, with nothing to set up. " +
			"A listing is exact, or it fails and says so.",
		UsageText: examples([]example{
			{"Take an inventory", "ais nbi create s3://data"},
			{"List it", "ais ls s3://data --inventory"},
			{"Read about a command", "ais nbi create --help"},
		}),
		Flags: []cli.Flag{boolFlag(new(bool), "version,v", "print the version")},
		Subcommands: append([]*cli.Command{
			s.listCommand(),
			s.inventoryCommands(),
			s.showCommands(),
			s.waitCommand(),
			s.stopCommand(),
			s.getCommand(),
			s.putCommand(),
			s.completionCommand(),
			s.versionCommand(),
		}, s.aistoreGroups()...),
	}
}

func (s *session) inventoryCommands() *cli.Command {
	return &cli.Command{
		Name:  "nbi",
		Usage: "Create, inspect and remove native bucket inventories",
		UsageText: examples([]example{
			{"Take an inventory", "ais nbi create s3://data"},
			{"See all inventories", "ais nbi show"},
		}),
		Subcommands: []*cli.Command{
			s.createCommand(),
			s.showInventoriesCommand("show"),
			s.removeCommand(),
			s.verifyCommand(),
			s.usageCommand(),
			s.browseCommand(),
			s.diffCommand(),
			s.refreshCommand(),
			s.pushCommand(),
			s.pullCommand(),
			s.importCommand(),
			s.exportCommand(),
			s.configsCommand(),
			s.serveCommand(),
		},
	}
}

func (s *session) showCommands() *cli.Command {
	return &cli.Command{
		Name:  "show",
		Usage: "Show inventories or jobs",
		UsageText: examples([]example{
			{"See all inventories", "ais show nbi"},
			{"See what is running", "ais show job"},
		}),
		Subcommands: []*cli.Command{s.showInventoriesCommand("nbi"), s.showJobsCommand("job", "jobs")},
	}
}
