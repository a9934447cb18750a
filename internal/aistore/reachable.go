package aistore

import "context"

// ReachableBuckets has a target ask the backend that filter names, or else each cloud.
// The namespace "@@" stands for every attached cluster.
func (c *Conn) ReachableBuckets(ctx context.Context, filter Bucket) ([]BucketRecord, error) {
	query := filter.query()
	query.Set("presence", "0")
	return read[[]BucketRecord](ctx, c, call{path: "/v1/buckets", query: query, body: bareAction("list", "")})
}
