package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/formatters"
	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/sdk"
	"github.com/ais-nbi/ais/sdk/local"
)

func (s *session) refreshCommand() *cli.Command {
	var options local.RefreshOptions
	var keep int64
	var interval time.Duration
	return &cli.Command{
		Name:      "refresh",
		ArgsUsage: "BUCKET",
		Usage:     "Take an inventory again, with its stored settings",
		Description: "Locally the new snapshot replaces the old one only once it is whole, and the old one stays as " +
			"NAME~1, for ais nbi diff. It removes and names the generations beyond --keep. After a sharp drop in " +
			"the number of names it warns, and removes none; nor does an empty result remove one that has names. Without --resume, it takes the " +
			"place of an interrupted run.\n\n" +
			"A cluster holds one inventory for a bucket, and removes it before it builds the new one. Up to " +
			"AIStore 5.0 the new one needs another name, and gets the old one with the time added.\n\n" +
			"With --every it refreshes at once and then at each interval, until it is stopped. A run that fails is " +
			"reported and tried again.",
		UsageText: examples([]example{
			{"Refresh the newest inventory", "ais nbi refresh s3://data"},
			{"From cron, with a week of history", "ais nbi refresh s3://data --if-older-than 24h --keep 7"},
			{"Stay in the foreground", "ais nbi refresh s3://data --every daily"},
		}),
		Flags: []cli.Flag{
			inventoryNameFlag(&options.Name, "refresh the inventory `NAME`, not the newest"),
			keepFlag(&keep),
			parsedFlag(&options.IfOlderThan, parseDuration, "if-older-than", "do nothing if the inventory is younger than `AGE`, as in 24h or 7d"),
			parsedFlag(&interval, parseInterval, "every", "repeat at each `INTERVAL`: hourly, daily, weekly, monthly, or as in 6h"),
			boolFlag(&options.Resume, "resume", "go on with an interrupted local refresh; with --every, whenever there is one"),
			boolFlag(new(bool), "wait", "accepted as for create; a refresh always waits"),
		},
		Action: func(c *cli.Context) (err error) {
			if options.Keep, err = s.checkKeep(keep); err != nil {
				return err
			}
			return s.refresh(c.Context, c.Args().First(), options, interval)
		},
	}
}

func keepFlag(destination *int64) cli.Flag {
	return countFlag(destination, "keep", fmt.Sprintf("keep `N` generations, the new one included, from now on; %d at first", local.DefaultKeep))
}

func (s *session) checkKeep(keep int64) (int, error) {
	if keep == 0 && s.line.has("keep") {
		return 0, sdk.Errorf(sdk.ErrInvalid, "--keep 0 would keep nothing").WithHint("--keep 1 keeps only the new generation")
	}
	return int(min(keep, math.MaxInt32)), nil
}

func (s *session) refresh(ctx context.Context, uri string, options local.RefreshOptions, interval time.Duration) error {
	bucket, err := parseWholeBucket(uri)
	if err == nil && options.Name != "" {
		err = sdk.ValidateInventoryName(options.Name)
	}
	if err != nil {
		return err
	}
	engine, err := s.engine()
	if err != nil {
		return err
	}
	var update func(context.Context) (local.Update, error)
	switch engine := engine.(type) {
	case *local.Engine:
		update = func(ctx context.Context) (local.Update, error) {
			defer s.showProgress(bucket.String())()
			update, err := engine.RefreshNBI(ctx, bucket, options)
			if interval > 0 && errors.Is(err, sdk.ErrJobNotFound) {
				afresh := options
				afresh.Resume = false
				return engine.RefreshNBI(ctx, bucket, afresh)
			}
			return update, err
		}
	case *sdk.Client:
		if options.Resume {
			return sdk.Errorf(sdk.ErrInvalid, "a cluster cannot resume a refresh").WithHint("leave out --resume, or add --local")
		}
		if options.Keep > 1 {
			s.advise(inventory.Advise("a cluster keeps no generations, so --keep has no effect; keep them on this machine: %s",
				inventory.ActionPull.On(bucket.String())))
		}
		update = (&clusterRefresh{session: s, client: engine, bucket: bucket, options: options}).run
	}
	once := func(ctx context.Context) error { return s.runUpdate(ctx, "Refreshed", update) }
	if interval == 0 {
		return once(ctx)
	}
	return s.repeat(ctx, interval, once)
}

// runUpdate carries out a refresh or a pull, and reports it with the verb.
func (s *session) runUpdate(ctx context.Context, verb string, run func(context.Context) (local.Update, error)) error {
	defer s.noteRemovals()
	started := time.Now()
	update, err := run(ctx)
	if err != nil {
		return err
	}
	info := update.Inventory
	sentence := fmt.Sprintf("%s inventory %s of %s: %s in %s", verb, info.Name, info.Bucket, countNames(info.Ntotal), formatters.Elapsed(time.Since(started)))
	if update.JobID == "" {
		sentence = fmt.Sprintf("Inventory %s of %s is up to date: taken %s ago", info.Name, info.Bucket, formatters.Age(time.Since(time.Unix(0, info.Started))))
	}
	return s.reportChange(sentence, info,
		field{"updated", formatters.Bool(update.JobID != "")},
		field{"job_id", formatters.OptionalText(update.JobID)})
}
