package aistore

import (
	"context"
	"slices"
)

// AnyRemote is the namespace that stands for every attached cluster.
const AnyRemote = "@@"

// The values of "presence".
const (
	inOrOutside = "0"
	inMetadata  = "2"
)

// Buckets returns the buckets that the cluster has in its own metadata.
func (c *Conn) Buckets(ctx context.Context) ([]BucketRecord, error) {
	records, err := c.buckets(ctx, Bucket{}, inMetadata)
	if err != nil {
		return nil, err
	}
	// Those of attached clusters come only when they are asked for.
	if remotes, _ := c.Remotes(ctx); len(remotes) == 0 {
		return records, nil
	}
	attached, err := c.buckets(ctx, Bucket{Provider: "ais", Namespace: AnyRemote}, inMetadata)
	return append(records, slices.DeleteFunc(attached, func(record BucketRecord) bool { return slices.Contains(records, record) })...), err
}

// ReachableBuckets has a target ask the backend that filter names, or else each cloud.
func (c *Conn) ReachableBuckets(ctx context.Context, filter Bucket) ([]BucketRecord, error) {
	return c.buckets(ctx, filter, inOrOutside)
}

func (c *Conn) buckets(ctx context.Context, filter Bucket, presence string) ([]BucketRecord, error) {
	query := filter.query()
	query.Set("presence", presence)
	return read[[]BucketRecord](ctx, c, call{path: "/v1/buckets", query: query, body: bareAction("list", "")})
}
