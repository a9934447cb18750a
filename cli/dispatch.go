package cli

import (
	"cmp"
	"context"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/cli/internal/pasted"
	"github.com/ais-nbi/ais/sdk"
)

// dispatch has urfave run the command that the words name.
func (s *session) dispatch(ctx context.Context, words []string) error {
	if len(words) > 0 && words[0] == completeCommand {
		return s.answerTab(ctx, words[1:])
	}
	s.line, s.censor = s.sortWords(words), pasted.Censor(words)
	line, isGroup := &s.line, s.line.command.Action == nil
	switch {
	case isGroup && len(line.arguments) > 0:
		return line.unknownCommand()
	case line.has("help"): // whatever else is wrong with the line
		return s.printHelp()
	}
	if err := s.respellAddresses(); err != nil {
		return err
	}
	action := line.command.Action
	line.command.Action = func(c *cli.Context) error {
		if isGroup {
			return line.missingCommand()
		}
		if err := cmp.Or(line.checkArguments(), s.checkSharedFlags()); err != nil {
			return err
		}
		return action(c)
	}
	return line.run(ctx, func(c *cli.Context) error {
		if c.Bool("version") {
			return s.printVersion()
		}
		return s.printHelp()
	})
}

// run gives the line to urfave, which calls alone if the line names no command.
func (l *commandLine) run(ctx context.Context, alone cli.ActionFunc) error {
	words, err := l.inOrder()
	if err != nil {
		return err
	}
	// urfave's own help flag and command are variables that all its apps share and change.
	for _, command := range walk("", l.root) {
		command.HideHelp = true
	}
	app := &cli.App{
		Name:                      l.root.Name,
		Flags:                     slices.Concat(l.root.Flags, l.shared),
		Commands:                  l.root.Subcommands,
		Action:                    alone,
		HideHelp:                  true,
		DisableSliceFlagSeparator: true,
		// [session.exit] prints an error and chooses the exit code; urfave would end the process.
		Writer:         io.Discard,
		ErrWriter:      io.Discard,
		ExitErrHandler: func(*cli.Context, error) {},
	}
	return app.RunContext(ctx, words)
}

func (l *commandLine) checkArguments() error {
	expected := argumentWords(l.command)
	switch count := len(l.arguments); {
	case count < len(expected) && !strings.HasPrefix(expected[count], "["):
		return sdk.Errorf(sdk.ErrInvalid, "%s needs %s", l.name(), expected[count]).
			WithHint("for example: %s", examplesIn(l.command)[0].Line)
	case count > len(expected) && !repeatsLastArgument(l.command):
		return sdk.Errorf(sdk.ErrInvalid, "unexpected argument %q", l.arguments[len(expected)]).
			WithHint("usage: %s", synopsis(l.name(), l.command))
	}
	return nil
}

// trailingCommand ends the ArgsUsage of a command for which "--" starts another program's words.
const trailingCommand = " [-- COMMAND...]"

func argumentWords(command *cli.Command) []string {
	return strings.Fields(strings.TrimSuffix(command.ArgsUsage, trailingCommand))
}

func repeatsLastArgument(command *cli.Command) bool {
	return strings.HasSuffix(command.ArgsUsage, "...]")
}

// walk yields a command and everything beneath it, parents first, each with its path.
func walk(path string, command *cli.Command) iter.Seq2[string, *cli.Command] {
	return func(yield func(string, *cli.Command) bool) {
		if !yield(path, command) {
			return
		}
		for _, subcommand := range command.Subcommands {
			for path, descendant := range walk(path+" "+subcommand.Name, subcommand) {
				if !yield(path, descendant) {
					return
				}
			}
		}
	}
}
