package oss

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
	history := b.lister.History(get, listxml.Permissions{Versions: "oss:ListObjectVersions", Uploads: "oss:ListMultipartUploads", Parts: "oss:ListParts"})
	versions := history.Versions
	history.Versions = func(ctx context.Context, request provider.Request, page *provider.Page) error {
		request.After = startAfter(request.After)
		return versions(ctx, request, page)
	}
	return history
}
