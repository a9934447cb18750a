package oss

import (
	"context"
	"errors"
	"net/http"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/object"
	"github.com/ais-nbi/ais/internal/provider/httpstore"
	"github.com/ais-nbi/ais/internal/provider/listxml"
)

// WriteObject implements [object.Writer].
func (b *Bucket) WriteObject(ctx context.Context, name string, content object.Content) error {
	return b.change(ctx, call{method: http.MethodPut, object: name, content: &content, permission: "oss:PutObject"})
}

// DeleteObject implements [object.Writer].
func (b *Bucket) DeleteObject(ctx context.Context, name string) error {
	if err := b.change(ctx, call{method: http.MethodDelete, object: name, permission: "oss:DeleteObject"}); !errors.Is(err, inventory.ErrObjectNotFound) {
		return err
	}
	return nil
}

func (b *Bucket) change(ctx context.Context, asked call) error {
	if asked.object == "" { // which would be the bucket itself
		return inventory.Errorf(inventory.ErrInvalid, "%s names no object", b.bucket)
	}
	reply, err := b.read(ctx, asked)
	if err != nil {
		return err
	}
	defer reply.Release()
	if !httpstore.Changed(asked.method, reply.Status) {
		return b.explain(asked, reply, listxml.Failure{})
	}
	return nil
}
