package ais

import (
	"context"

	"github.com/ais-nbi/ais/internal/object"
)

// ReadObject implements [object.Reader].
func (l *lister) ReadObject(ctx context.Context, request object.Request) (*object.Object, error) {
	found, err := l.conn.ReadObject(ctx, l.bucket, request)
	return found, l.classify(err)
}
