package s3

import (
	"context"

	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/provider/httpstore"
	"github.com/ais-nbi/ais/internal/provider/listxml"
)

// History implements [provider.Historian].
func (b *Bucket) History() provider.History {
	get := func(ctx context.Context, object, query, permission string) (*httpstore.Reply, error) {
		return b.read(ctx, call{object: object, query: query, permission: permission})
	}
	history := b.lister.History(get, listxml.Permissions{
		Versions: "s3:ListBucketVersions", Uploads: "s3:ListBucketMultipartUploads", Parts: "s3:ListMultipartUploadParts (and under KMS, kms:Decrypt)",
	})
	if isDirectoryBucket(b.bucket.Name) {
		history.Versions = nil
	}
	return history
}
