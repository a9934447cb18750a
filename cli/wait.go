package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/formatters"
	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/sdk"
)

func (s *session) waitCommand() *cli.Command {
	var timeout time.Duration
	return &cli.Command{
		Name:        "wait",
		ArgsUsage:   "ID",
		Usage:       "Wait for a job to finish",
		Description: "It exits with 1 if the job was aborted. Ctrl-C and --timeout end the wait, and leave the job running.",
		UsageText: examples([]example{
			{"Follow a creation to its end", "ais wait inv-Tp4nR7kWx"},
			{"Give up after ten minutes", "ais wait inv-Tp4nR7kWx --timeout 10m"},
		}),
		Flags:  []cli.Flag{durationFlag(&timeout, "timeout", "wait no longer than `DURATION`, such as 90s or 2h")},
		Action: func(c *cli.Context) error { return s.wait(c.Context, c.Args().First(), timeout) },
	}
}

func (s *session) wait(ctx context.Context, id string, timeout time.Duration) error {
	engine, err := s.engine()
	if err != nil {
		return err
	}
	job, err := s.followJob(ctx, engine, id, timeout)
	if err != nil {
		return err
	}
	return s.reportJob(fmt.Sprintf("Job %s finished: %s of %s", job.ID, countNames(job.Objects()), job.Bucket), job)
}

// followJob shows a job's progress until it ends. A timeout of 0 is none.
func (s *session) followJob(ctx context.Context, engine sdk.Engine, id string, timeout time.Duration) (sdk.Job, error) {
	if timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, timeout)
		defer cancel()
	}
	stop := s.showProgress("Job " + id)
	job, err := sdk.WaitJob(ctx, engine, id, func(job sdk.Job) { s.setProgress(jobProgress(job)) })
	stop()
	if job.State == sdk.JobResumable {
		return job, sdk.Errorf(sdk.ErrAborted, "%w", err).WithHint("what was listed is kept; to go on: %s", inventory.ResumeCommand(job))
	}
	if err == nil || ctx.Err() == nil {
		return job, err
	}
	cause := "interrupted"
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		cause = "gave up waiting after " + timeout.String()
	}
	return job, sdk.Errorf(ctx.Err(), "%s; job %s goes on", cause, id).
		WithHint("follow it: %s; or stop it: %s", inventory.ActionWait.On(id), inventory.ActionStop.On(id))
}

func jobProgress(job sdk.Job) progressState {
	state, finished := progressState{names: job.Objects()}, 0
	for _, node := range job.Nodes {
		if state.since.IsZero() || node.Started.Before(state.since) {
			state.since = node.Started
		}
		if node.State == sdk.JobFinished {
			finished++
		}
	}
	if len(job.Nodes) > 1 {
		state.details = []string{fmt.Sprintf("%d of %d targets done", finished, len(job.Nodes))}
	}
	return state
}

// reportJob prints the sentence for a person, and in JSON the job.
func (s *session) reportJob(sentence string, job sdk.Job) error {
	if s.printsTable() {
		return s.report(sentence)
	}
	return formatters.PrintOne(s.stdout, s.outputOptions(), formatters.JobLayout(), job)
}
