package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/formatters"
	"github.com/ais-nbi/ais/sdk"
	"github.com/ais-nbi/ais/sdk/local"
)

func (s *session) pushCommand() *cli.Command {
	var options local.PushOptions
	var keep int64
	return &cli.Command{
		Name:      "push",
		ArgsUsage: "BUCKET STORE",
		Usage:     "Publish an inventory in a bucket or a folder, for others to read with --store",
		Description: "STORE is a URI on S3, GCS, Azure, OCI or OSS, or file:///DIR. Only the parts that it lacks are sent. " +
			"Whatever fails, and whoever else pushes, readers find a whole generation. Generations beyond --keep stay for " +
			"--grace, and a later push removes them. Nothing else in STORE is ever removed.",
		UsageText: examples([]example{
			{"Publish the newest inventory", "ais nbi push s3://data s3://inventories/nbi"},
			{"Read it anywhere", "ais ls s3://data --store s3://inventories/nbi"},
			{"To a network file system, with a week of history", "ais nbi push s3://data file:///mnt/nbi --keep 7"},
		}),
		Flags: []cli.Flag{
			inventoryNameFlag(&options.Name, "push the inventory `NAME`, not the newest"),
			countFlag(&keep, "keep", "keep `N` generations in the store from now on; at first, as many as here"),
			graceFlag(&options.Grace),
			boolFlag(&options.Force, "force,f", "send every part again, to mend a damaged store"),
		},
		Action: func(c *cli.Context) (err error) {
			if options.Keep, err = s.checkKeep(keep); err != nil {
				return err
			}
			return s.push(c.Context, c.Args().First(), c.Args().Get(1), options)
		},
	}
}

func graceFlag(destination *time.Duration) cli.Flag {
	return parsedFlag(destination, func(text string) (time.Duration, error) {
		if text == "0" {
			return -1, nil
		}
		grace, err := parseDuration(text)
		return cmp.Or(grace, -1), err
	}, "grace", "leave a store's surplus generations to their readers for `AGE`; 24h by default")
}

// publisher pushes from the session's engine.
type publisher struct {
	session *session
	from    sdk.Engine
	to      *local.Engine
	store   string
}

func (s *session) newPublisher(store string) (*publisher, error) {
	cluster, err := s.clusterOptions()
	if err != nil {
		return nil, err
	}
	p := &publisher{session: s, store: store}
	if store == "" {
		return nil, sdk.Errorf(sdk.ErrInvalid, "the store is empty").WithHint("write it as in s3://inventories/nbi")
	}
	if p.to, err = s.storeEngine(store, cluster.Endpoint == ""); err != nil {
		return nil, err
	}
	// Beside a cluster, the provider flags are the store's alone.
	if cluster.Endpoint == "" {
		p.from, err = s.localEngine()
	} else if err = s.line.checkForCluster(sdk.Hint{}); err == nil {
		p.from, err = sdk.NewClient(cluster)
	}
	return p, err
}

func (s *session) push(ctx context.Context, uri, store string, options local.PushOptions) error {
	bucket, err := parseWholeBucket(uri)
	if err != nil {
		return err
	}
	p, err := s.newPublisher(store)
	if err != nil {
		return err
	}
	result, err := p.push(ctx, bucket, options)
	if err != nil {
		return err
	}
	if err := s.report(result.sentence, slices.Concat([]field{{"updated", formatters.Bool(result.Updated)}}, inventoryFields(result.Inventory), result.fields)...); err != nil {
		return err
	}
	result.tellOfOldGenerations(s)
	return s.stdout.err
}

// pushResult has a sentence for a person, and fields for a program.
type pushResult struct {
	local.Pushed
	sentence string
	fields   []field
}

func (p *publisher) push(ctx context.Context, bucket sdk.Bucket, options local.PushOptions) (*pushResult, error) {
	started := time.Now()
	options.Progress = func(sent, total int64) { p.session.setProgress(progressState{sent: sent, toSend: total}) }
	stop := p.session.showProgress(bucket.String())
	pushed, err := p.to.PushNBI(ctx, p.from, bucket, options)
	if stop(); err != nil {
		return nil, err
	}
	info := pushed.Inventory
	result := &pushResult{Pushed: pushed, fields: []field{
		{"store", formatters.Text(p.store)},
		{"sent_parts", formatters.Number(pushed.SentParts)}, {"sent_bytes", formatters.Number(pushed.SentBytes)},
		{"retired_generations", formatters.List(pushed.Retired)}, {"removed_generations", formatters.List(pushed.Removed)},
	}}
	result.sentence = fmt.Sprintf("Inventory %s of %s is already in %s", info.ID(), info.Bucket, p.store)
	if pushed.Updated {
		result.sentence = fmt.Sprintf("Pushed inventory %s of %s to %s: %s, %s of %s sent in %s", info.ID(), info.Bucket, p.store,
			countNames(info.Ntotal), formatters.IEC.Format(pushed.SentBytes), formatters.IEC.Format(info.Size), formatters.Elapsed(time.Since(started)))
	}
	return result, nil
}

func (r *pushResult) tellOfOldGenerations(s *session) {
	if s.printsTable() && len(r.Retired) > 0 {
		s.say("Retired %s, which a push will remove after the grace period", strings.Join(r.Retired, ", "))
	}
	if s.printsTable() && len(r.Removed) > 0 {
		s.say("Removed %s from the store", strings.Join(r.Removed, ", "))
	}
}
