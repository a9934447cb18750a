package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/sdk"
)

func (s *session) stopCommand() *cli.Command {
	return &cli.Command{
		Name:        "stop",
		ArgsUsage:   "ID",
		Usage:       "Stop a job",
		Description: "A creation on a cluster is aborted. A local one keeps its work, for ais nbi create --resume.",
		UsageText:   examples([]example{{"Stop a creation that ais show job lists", "ais stop inv-Tp4nR7kWx"}}),
		Action:      func(c *cli.Context) error { return s.stop(c.Context, c.Args().First()) },
	}
}

func (s *session) stop(ctx context.Context, id string) error {
	if err := checkJobID(id); err != nil {
		return err
	}
	engine, err := s.engine()
	if err != nil {
		return err
	}
	before, err := engine.Jobs(ctx, sdk.JobQuery{ID: id})
	if err != nil {
		return err
	}
	if err := engine.StopJob(ctx, id); err != nil {
		return err
	}
	// Waiting lets a script's next command find the bucket free.
	const patience = 30 * time.Second
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	job, err := sdk.WaitJob(waiting, engine, id, nil)
	switch {
	case err == nil:
		return s.reportJob(fmt.Sprintf("Job %s had already finished", id), job)
	case errors.Is(err, sdk.ErrAborted) && before[0].State != sdk.JobRunning:
		return s.reportJob(fmt.Sprintf("Job %s had already stopped", id), job)
	case errors.Is(err, sdk.ErrAborted):
		return s.reportJob(fmt.Sprintf("Stopped job %s", id), job)
	case waiting.Err() != nil:
		return sdk.Errorf(waiting.Err(), "job %s was told to stop, and still runs", id).
			WithHint("follow it: %s", inventory.ActionWait.On(id))
	default:
		return err
	}
}
