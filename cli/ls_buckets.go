package cli

import (
	"context"
	"slices"

	"github.com/ais-nbi/ais/formatters"
	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/sdk"
)

func (s *session) listBuckets(ctx context.Context, filter sdk.Bucket) error {
	// A script whose bucket variable is empty must not take buckets for objects.
	for _, option := range s.line.command.Flags {
		if name := option.Names()[0]; s.line.has(name) && name != "name-only" && findFlag(s.listingFlags(), name) == nil {
			return sdk.Errorf(sdk.ErrInvalid, "--%s needs a bucket", name).WithHint("see the buckets: %s", inventory.ActionList.On())
		}
	}
	engine, err := s.engine()
	if err != nil {
		return err
	}
	buckets, err := bucketsOf(ctx, engine, filter)
	if err != nil {
		return err
	}
	layout := formatters.Layout[string]{Columns: []formatters.Column[string]{
		{Header: "NAME", Field: "bucket", Cell: func(uri *string) formatters.Cell { return formatters.Text(*uri) }},
	}}
	if err := formatters.Print(s.stdout, s.outputOptions(), layout, buckets); err != nil {
		return err
	}
	s.footer("Listed %s", formatters.Count(int64(len(buckets)), "bucket", "buckets"))
	return nil
}

// bucketsOf returns the URIs of a cluster's buckets, or locally of those that have an inventory.
func bucketsOf(ctx context.Context, engine sdk.Engine, filter sdk.Bucket) ([]string, error) {
	var uris []string
	if client, isCluster := engine.(*sdk.Client); isCluster {
		buckets, err := client.Buckets(ctx, filter)
		for _, bucket := range buckets {
			uris = append(uris, bucket.String())
		}
		return uris, err
	}
	inventories, err := engine.ShowNBI(ctx, filter, "")
	for _, info := range inventories {
		uris = append(uris, info.Bucket)
	}
	slices.Sort(uris)
	return slices.Compact(uris), err
}
