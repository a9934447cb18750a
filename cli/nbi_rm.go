package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/formatters"
	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/sdk"
)

func (s *session) removeCommand() *cli.Command {
	var name string
	return &cli.Command{
		Name:      "rm",
		Aliases:   []string{"remove"},
		ArgsUsage: "BUCKET",
		Usage:     "Remove a bucket's inventories",
		Description: "Without --inv-name it removes all the inventories of the bucket, and what an interrupted " +
			"creation has left. The bucket and its objects are never touched.",
		UsageText: examples([]example{
			{"Remove all of a bucket's inventories", "ais nbi rm s3://data"},
			{"Remove one", "ais nbi rm s3://data --inv-name nightly"},
		}),
		Flags:  []cli.Flag{inventoryNameFlag(&name, "remove only the inventory `NAME`")},
		Action: func(c *cli.Context) error { return s.remove(c.Context, c.Args().First(), name) },
	}
}

func (s *session) remove(ctx context.Context, uri, name string) error {
	bucket, err := parseWholeBucket(uri)
	if err != nil {
		return err
	}
	engine, err := s.engine()
	if err != nil {
		return err
	}
	if err := engine.DestroyNBI(ctx, bucket, name); name == "" && errors.Is(err, sdk.ErrInventoryNotFound) {
		// The engines' own advice is for a reader: to create one.
		return sdk.Errorf(sdk.ErrInventoryNotFound, "%w", err).
			WithHint("see what there is to remove: %s", inventory.ActionShow.On().With(inventory.OptionVerbose.On()))
	} else if err != nil {
		return err
	}
	sentence := fmt.Sprintf("Removed the inventories of %s", bucket)
	if name != "" {
		sentence = fmt.Sprintf("Removed inventory %s of %s", name, bucket)
	}
	return s.report(sentence,
		field{"bucket", formatters.Text(bucket.String())},
		field{"name", formatters.OptionalText(name)},
		field{"removed", formatters.Bool(true)})
}
