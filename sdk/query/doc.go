// Package query answers questions about the listings of any [sdk.Engine].
//
// [Where] narrows an engine to the objects that match a [Filter]. [Summarize]
// and [DiskUsage] tell what takes the space, and [Diff] what differs between two
// listings. Each streams, in memory that does not grow with the bucket, and asks
// the engine only for the properties that it needs. A property that an inventory
// does not hold is an error, never a zero.
package query
