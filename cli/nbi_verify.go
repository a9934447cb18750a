package cli

import (
	"context"
	"fmt"

	"github.com/ais-nbi/ais/formatters"
)

func (s *session) verifyCommand() *command {
	var name string
	return &command{
		name:      "verify",
		arguments: "BUCKET",
		summary:   "Check that an inventory is whole",
		description: "It reads all of the inventory. Locally it checks the checksums, the order and the counts; on a " +
			"cluster, that every target serves its share. It exits with 4 if anything is wrong. " +
			"It does not look at the bucket itself.",
		examples: []example{
			{"Check the newest inventory", "ais nbi verify s3://data"},
			{"Check one by name", "ais nbi verify s3://data --inv-name nightly"},
		},
		flags: []flag{inventoryNameFlag(&name, "check the inventory `NAME`, not the newest")},
		run:   func(ctx context.Context, arguments []string) error { return s.verify(ctx, arguments[0], name) },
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
