package cli

import (
	"context"

	"github.com/ais-nbi/ais/formatters"
	"github.com/ais-nbi/ais/sdk/query"
)

// printSummary serves ls --summary.
func (s *session) printSummary(ctx context.Context, listing query.Listing) error {
	summary, err := query.Summarize(ctx, listing)
	if err != nil {
		return err
	}
	if summary.Objects == 0 {
		defer s.explainLiteral()
	}
	defer s.noteAge(summary.Inventory)
	return s.report(s.describeTotal(summary.Total),
		field{"objects", formatters.Number(summary.Objects)},
		field{"bytes", formatters.Size(summary.Bytes)})
}

// describeTotal returns text such as "1,200 objects, 3.50GiB".
func (s *session) describeTotal(total query.Total) string {
	return formatters.Count(total.Objects, "object", "objects") + ", " + s.outputOptions().Units.Format(total.Bytes)
}
