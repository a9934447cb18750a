package cli

import (
	"context"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/sdk"
	"github.com/ais-nbi/ais/sdk/configs"
)

func (s *session) configsCommand() *cli.Command {
	var verbose bool
	return &cli.Command{
		Name:      "configs",
		ArgsUsage: "BUCKET",
		Usage:     "Show a provider's own inventory configurations",
		Description: "These are the rules by which OSS or S3 writes periodic reports of a bucket, which ais nbi import can read. " +
			"The provider is asked directly, never a cluster.\n\n" +
			"It needs the permission oss:GetBucketInventory or s3:GetInventoryConfiguration.",
		UsageText: examples([]example{
			{"A line for each configuration", "ais nbi configs oss://data"},
			{"Every element of each", "ais nbi configs s3://data --verbose"},
			{"The same for a program", "ais nbi configs oss://data --json"},
		}),
		Flags:  append([]cli.Flag{boolFlag(&verbose, "verbose,v", "show every element")}, s.tableFlags()...),
		Action: func(c *cli.Context) error { return s.showConfigs(c.Context, c.Args().First(), verbose) },
	}
}

func (s *session) showConfigs(ctx context.Context, uri string, verbose bool) error {
	bucket, prefix, err := parseBucket(uri)
	if err != nil {
		return err
	}
	if prefix != "" {
		return sdk.Errorf(sdk.ErrInvalid, "configurations belong to a whole bucket, without %q", prefix).WithHint("write %s", bucket)
	}
	options := &s.engineFlags
	all, err := configs.List(ctx, bucket, configs.Access{
		Endpoint: options.endpoint, Region: options.region, Profile: options.profile,
		Anonymous: options.anonymous, RequestPayer: options.requestPayer, Log: s.requestLog(),
		AddressingStyle: options.addressingStyle, CABundle: options.caBundle, NoVerifySSL: s.skipsVerifying(),
	})
	if err != nil {
		return err
	}
	if len(all) == 0 && s.printsTable() {
		s.note("%s has no inventory configurations.", bucket)
		return nil
	}
	return printConfigs(s.stdout, s.outputOptions(), all, verbose)
}
