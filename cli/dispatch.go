package cli

import (
	"context"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/sdk"
)

// dispatch finds the command, checks its line, and runs it.
func (s *session) dispatch(ctx context.Context, words []string) error {
	if len(words) > 0 && words[0] == completeCommand {
		return s.answerTab(ctx, words[1:])
	}
	s.line = splitLine(s.commands(), words)
	chosen := s.line.command
	switch {
	case chosen.run == nil && len(s.line.arguments) > 0:
		for _, given := range s.line.flags {
			// The stray word may be the value of a mistyped flag.
			if chosen.flagBeneath(given.name) == nil {
				return unknownFlag(chosen, given.name)
			}
		}
		return unknownCommand(chosen, s.line.arguments[0])
	case s.line.has("help"):
		return s.printHelp(chosen)
	}
	return s.line.readFlags(ctx, func() error {
		switch {
		case s.wantsVersion:
			return s.printVersion()
		case chosen.parent == nil:
			return s.printHelp(chosen)
		case chosen.run == nil:
			return missingCommand(chosen)
		}
		if err := s.line.checkArguments(); err != nil {
			return err
		}
		if err := s.checkSharedFlags(); err != nil {
			return err
		}
		return chosen.run(ctx, s.line.arguments)
	})
}

// readFlags has urfave store the flags in their destinations, then runs action.
func (l *commandLine) readFlags(ctx context.Context, action func() error) error {
	words, err := l.flagWords()
	if err != nil {
		return err
	}
	app := &cli.App{
		Name:                      l.command.path(),
		HideHelp:                  true,
		HideVersion:               true,
		DisableSliceFlagSeparator: true,
		Writer:                    io.Discard,
		ErrWriter:                 io.Discard,
		Action:                    func(*cli.Context) error { return action() },
		ExitErrHandler:            func(*cli.Context, error) {},
		OnUsageError: func(_ *cli.Context, err error, _ bool) error {
			return sdk.Errorf(sdk.ErrInvalid, "%w", err)
		},
	}
	for _, option := range l.command.allFlags() {
		// urfave answers a help flag by itself, so it sees none.
		if option.Names()[0] != "help" {
			app.Flags = append(app.Flags, option)
		}
	}
	return app.RunContext(ctx, append([]string{app.Name}, words...))
}
