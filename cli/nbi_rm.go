package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/ais-nbi/ais/formatters"
	"github.com/ais-nbi/ais/sdk"
)

func (s *session) removeCommand() *command {
	var name string
	return &command{
		name:      "rm",
		aliases:   []string{"remove"},
		arguments: "BUCKET",
		summary:   "Remove a bucket's inventories",
		description: "Without --inv-name it removes all the inventories of the bucket, and what an interrupted " +
			"creation has left. The bucket and its objects are never touched.",
		examples: []example{
			{"Remove all of a bucket's inventories", "ais nbi rm s3://data"},
			{"Remove one", "ais nbi rm s3://data --inv-name nightly"},
		},
		flags: []flag{inventoryNameFlag(&name, "remove only the inventory `NAME`")},
		run:   func(ctx context.Context, arguments []string) error { return s.remove(ctx, arguments[0], name) },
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
		return sdk.Errorf(sdk.ErrInventoryNotFound, "%w", err).WithHint("see what there is to remove: ais nbi show --verbose")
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
