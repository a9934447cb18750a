package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ais-nbi/ais/internal/shell"
	"github.com/ais-nbi/ais/sdk"
	"github.com/ais-nbi/ais/sdk/query"
)

type diffOptions struct {
	query.DiffOptions
	name, from, to, prefix  string
	live, summary, exitCode bool
	filter                  query.Filter
}

func (s *session) diffCommand() *command {
	var options diffOptions
	return &command{
		name:      "diff",
		arguments: "BUCKET[/PREFIX] [BUCKET[/PREFIX]]",
		summary:   "Show what was added, changed and removed",
		description: "With one bucket it compares the newest inventory with the generation before, which " +
			"ais nbi refresh keeps. With two it compares the newest inventory of each, by the names after their " +
			"prefixes. With --live the new side is the bucket as it is now.\n\n" +
			"An object has changed if its size or its ETag has. Between two buckets, unequal ETags count only where " +
			"both are plain MD5s. Inventories of different prefixes are compared where both cover.",
		examples: []example{
			{"What the last refresh found", "ais nbi diff s3://data"},
			{"What has happened since", "ais nbi diff s3://data --live --summary"},
			{"Any two inventories", "ais nbi diff s3://data --from nightly~2 --to nightly"},
			{"Check a migration", "ais nbi diff s3://data gs://backup/data/ --exit-code"},
		},
		flags: slices.Concat([]flag{
			inventoryNameFlag(&options.name, "start from the inventory `NAME`, not the newest"),
			nonEmptyFlag(&options.from, "from", "take the inventory `NAME` as the old side; NAME~1 is the generation before"),
			nonEmptyFlag(&options.to, "to", "take the inventory `NAME` as the new side"),
			boolFlag(&options.live, "live", "take the live bucket as the new side"),
			stringFlag(&options.prefix, "prefix", "compare only names that start with `PREFIX`"),
			boolFlag(&options.SizeOnly, "size-only", "compare only names and sizes"),
			repeatedFlag("only", "show only what was `added|changed|removed`; join several with commas", options.addKinds),
			boolFlag(&options.summary, "summary", "print only the totals"),
			boolFlag(&options.exitCode, "exit-code", "exit with 5 if there are differences"),
		}, nameFilterFlags(&options.filter), s.listingFlags()),
		run: func(ctx context.Context, arguments []string) error { return s.diff(ctx, arguments, options) },
	}
}

func (o *diffOptions) addKinds(list string) {
	for word := range strings.SplitSeq(list, ",") {
		o.Kinds = append(o.Kinds, query.ChangeKind(strings.ToLower(strings.TrimSpace(word))))
	}
}

func (s *session) diff(ctx context.Context, uris []string, options diffOptions) error {
	switch {
	case options.live && options.to != "":
		return sdk.Errorf(sdk.ErrInvalid, "--live and --to exclude each other").WithHint("name the old side with --from")
	case options.summary && s.format.print0:
		return sdk.Errorf(sdk.ErrInvalid, "--summary and --print0 exclude each other")
	}
	before, err := s.diffSide(uris[0], cmp.Or(options.from, options.name), options)
	if err != nil {
		return err
	}
	after, err := s.diffSide(uris[len(uris)-1], cmp.Or(options.to, options.name), options)
	if err != nil {
		return err
	}
	switch {
	case before.Request.Prefix != after.Request.Prefix && slices.ContainsFunc([]string{"regex", "template", "glob", "exclude"}, s.line.has):
		return sdk.Errorf(sdk.ErrInvalid, "a pattern sees whole names, which differ under %q and %q", before.Request.Prefix, after.Request.Prefix).
			WithHint("filter the output instead, for example that of --jsonl")
	case options.live:
		after.Request.Flags, after.Request.Inventory = 0, ""
	case len(uris) == 1 && options.from == "":
		if after.Request.Inventory, before.Request.Inventory, err = s.lastTwoGenerations(ctx, after); err != nil {
			return err
		}
	}
	return s.printDiff(ctx, before, after, options)
}

func (s *session) diffSide(uri, name string, options diffOptions) (query.Listing, error) {
	bucket, prefix, err := parseScope(uri, options.prefix)
	if err != nil {
		return query.Listing{}, err
	}
	side := query.Listing{Bucket: bucket, Request: s.inventoryRequest(prefix, name)}
	if err := side.Request.Validate(); err != nil {
		return query.Listing{}, err
	}
	side.Engine, err = s.filteredEngine(options.filter)
	return side, err
}

// lastTwoGenerations names the inventory that the listing would read, and the one before it.
func (s *session) lastTwoGenerations(ctx context.Context, listing query.Listing) (newer, older string, err error) {
	inventories, err := listing.Engine.ShowNBI(ctx, listing.Bucket, "")
	if err != nil {
		return "", "", err
	}
	listing.Request.Warn = nil
	chosen, err := listing.Request.ChooseInventory(listing.Bucket, inventories)
	if err != nil {
		return "", "", err
	}
	name, generation, err := sdk.SplitGeneration(chosen.Name)
	if err != nil {
		return "", "", err
	}
	older = fmt.Sprintf("%s~%d", name, generation+1)
	if slices.ContainsFunc(inventories, func(info sdk.NBIInfo) bool { return info.Name == older }) {
		return chosen.Name, older, nil
	}
	bucket := shell.Quote(listing.Bucket.String())
	failure := sdk.Errorf(sdk.ErrInventoryNotFound, "inventory %s of %s has no earlier generation", chosen.Name, listing.Bucket)
	if chosen.Path == "" {
		return "", "", failure.WithHint("a cluster keeps none: add --live, or keep them on this machine with: ais nbi pull %s", bucket)
	}
	return "", "", failure.WithHint("add --live to compare with the bucket now, or make one: ais nbi refresh %s", bucket)
}
