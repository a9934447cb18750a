package cli

import (
	"context"
	"io"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/cli/internal/complete"
	"github.com/ais-nbi/ais/completions"
	"github.com/ais-nbi/ais/formatters"
	"github.com/ais-nbi/ais/sdk"
)

const (
	// completeCommand is the hidden command that the scripts run at each Tab.
	completeCommand = "__complete"
	// clusterPatience is how long a key press may wait for a cluster.
	clusterPatience = time.Second
)

func (s *session) completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		ArgsUsage: "bash|zsh",
		Usage:     "Print the script for Tab completion",
		Description: "Tab then completes commands, flags, buckets, inventories and jobs, and object names a directory " +
			"at a time. Names come from the inventory: it never lists a live bucket.",
		UsageText: examples([]example{
			{"In ~/.bashrc", `eval "$(ais completion bash)"`},
			{"In ~/.zshrc", `eval "$(ais completion zsh)"`},
		}),
		Action: func(c *cli.Context) error { return s.printCompletionScript(c.Args().First()) },
	}
}

func (s *session) printCompletionScript(shell string) error {
	script, found := completions.Script(shell)
	if !found {
		return sdk.Errorf(sdk.ErrInvalid, "there is no completion for %q", shell).WithHint("use one of: bash, zsh")
	}
	if !s.printsTable() {
		return s.report("", field{"shell", formatters.Text(shell)}, field{"script", formatters.Text(string(script))})
	}
	_, err := s.stdout.Write(script)
	return err
}

// answerTab takes "bash LINE WORD COMP_TYPE" or "zsh LINE", where LINE ends at
// the cursor. Whatever goes wrong, it offers nothing and says nothing.
func (s *session) answerTab(ctx context.Context, arguments []string) error {
	s.stderr, s.engineFlags.attempts = io.Discard, 1
	if len(arguments) < 2 {
		return nil
	}
	line := complete.Split(arguments[1])
	if len(line.Words) == 0 {
		return nil
	}
	offer := s.offer(ctx, line.Words[1:], line.Typed)

	answer := offer.ForZsh(line)
	if arguments[0] == "bash" && len(arguments) == 4 {
		answer = offer.ForBash(line, arguments[2], arguments[3])
	}
	_, err := io.WriteString(s.stdout, answer)
	return err
}
