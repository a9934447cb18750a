package cli

import (
	"context"
	"errors"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/formatters"
	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/sdk"
)

func (s *session) showJobsCommand() *cli.Command {
	var all bool
	return &cli.Command{
		Name:      "job",
		Aliases:   []string{"jobs"},
		ArgsUsage: "[KIND|ID]",
		Usage:     "Show jobs that run or can resume",
		Description: "On a cluster a job has a row for each target, and a total. Locally it is a creation by another " +
			"ais process, or one that was interrupted. KIND is " + sdk.JobCreateInventory + ", or on a cluster any of its own, such as rebalance.",
		UsageText: examples([]example{
			{"What is running", "ais show job"},
			{"Finished and aborted creations too", "ais show job create-inventory --all"},
			{"One job, in any state", "ais show job inv-Tp4nR7kWx"},
		}),
		Flags:  append([]cli.Flag{boolFlag(&all, "all", "show finished and aborted jobs too")}, s.tableFlags()...),
		Action: func(c *cli.Context) error { return s.showJobs(c.Context, c.Args().Slice(), all) },
	}
}

func (s *session) showJobs(ctx context.Context, arguments []string, all bool) error {
	query := sdk.JobQuery{All: all}
	if len(arguments) > 0 {
		if err := checkJobID(arguments[0]); err != nil {
			return err
		}
		if query.ID = arguments[0]; query.ID == sdk.JobCreateInventory {
			query.ID, query.Kind = "", sdk.JobCreateInventory
		}
	}
	engine, err := s.engine()
	if err != nil {
		return err
	}
	jobs, err := engine.Jobs(ctx, query)
	if errors.Is(err, sdk.ErrJobNotFound) {
		// A cluster has more kinds, such as rebalance.
		if ofKind, _ := engine.Jobs(ctx, sdk.JobQuery{Kind: query.ID, All: true}); len(ofKind) > 0 {
			jobs, err = engine.Jobs(ctx, sdk.JobQuery{Kind: query.ID, All: all})
		}
	}
	if err != nil {
		return err
	}
	if err := formatters.PrintJobs(s.stdout, s.outputOptions(), jobs); err != nil || !s.printsTable() {
		return err
	}
	switch {
	case len(jobs) == 0 && all:
		s.note("No jobs.")
	case len(jobs) == 0:
		s.note("No job is running.")
		s.hint("see those that have ended: %s", allJobs())
	}
	for _, job := range jobs {
		if job.State == sdk.JobResumable {
			s.hint("go on with %s: %s", job.ID, inventory.ResumeCommand(job))
		}
	}
	return nil
}

func allJobs() inventory.Command { return inventory.ActionJobs.On().With(inventory.OptionAll.On()) }

func checkJobID(id string) error {
	if id == "" {
		return sdk.Errorf(sdk.ErrInvalid, "the job's ID is empty").WithHint("see the jobs: %s", allJobs())
	}
	return nil
}
