package cli

import (
	"context"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/formatters"
)

func (s *session) verifyCommand() *cli.Command {
	var name string
	return &cli.Command{
		Name:      "verify",
		ArgsUsage: "BUCKET",
		Usage:     "Check that an inventory is whole",
		Description: "It reads all of the inventory. Locally it checks the checksums, the order and the counts; on a " +
			"cluster, that every target serves its share. It exits with 4 if anything is wrong. " +
			"It does not look at the bucket itself.",
		UsageText: examples([]example{
			{"Check the newest inventory", "ais nbi verify s3://data"},
			{"Check one by name", "ais nbi verify s3://data --inv-name nightly"},
		}),
		Flags:  []cli.Flag{inventoryNameFlag(&name, "check the inventory `NAME`, not the newest")},
		Action: func(c *cli.Context) error { return s.verify(c.Context, c.Args().First(), name) },
	}
}

func (s *session) verify(ctx context.Context, uri, name string) error {
	bucket, err := parseWholeBucket(uri)
	if err != nil {
		return err
	}
	engine, err := s.engine()
	if err != nil {
		return err
	}
	info, err := engine.VerifyNBI(ctx, bucket, name)
	if err != nil {
		return err
	}
	sentence := fmt.Sprintf("Inventory %s of %s is whole: %s", info.Name, bucket, countNames(info.Ntotal))
	return s.reportInventory(sentence, info, field{"verified", formatters.Bool(true)})
}
