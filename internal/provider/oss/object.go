package oss

import (
	"context"

	"github.com/ais-nbi/ais/internal/object"
	"github.com/ais-nbi/ais/internal/provider/httpstore"
	"github.com/ais-nbi/ais/internal/provider/listxml"
)

// ReadObject implements [object.Reader].
func (b *Bucket) ReadObject(ctx context.Context, request object.Request) (*object.Object, error) {
	if request.Name == "" {
		return nil, object.NotFound(b.bucket, "")
	}
	header := request.Header()
	request.Forward(header)
	if header.Get("Range") != "" {
		// Or a range that runs past the end gets the whole object.
		header.Set("X-Oss-Range-Behavior", "standard")
	}
	query := httpstore.Query{"versionId": request.Version}.Encode()
	response, err := b.send(ctx, listxml.Call{Method: request.Method(), Object: request.Name, Query: query, Header: header, Permission: "oss:GetObject"})
	if err != nil {
		return nil, err
	}
	found, err := object.FromResponse(request, response, "X-Oss-Meta-")
	if err != nil {
		return nil, err
	}
	found.Version = response.Header.Get("X-Oss-Version-Id")
	return found.Settle(request)
}
