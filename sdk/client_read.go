package sdk

import (
	"context"

	"github.com/ais-nbi/ais/internal/aistore"
	"github.com/ais-nbi/ais/internal/object"
)

func init() {
	object.Offer(func(c *Client, _ context.Context, bucket Bucket, _ NBIInfo) (object.Reader, error) {
		return clusterObjects{c.conn, bucket}, checkServed(bucket)
	})
}

// clusterObjects reads through the cluster, which keeps a copy as it does for any reader.
type clusterObjects struct {
	conn   *aistore.Conn
	bucket Bucket
}

func (o clusterObjects) ReadObject(ctx context.Context, request object.Request) (*object.Object, error) {
	found, err := o.conn.ReadObject(ctx, o.bucket, request)
	return found, aistore.Explain(err, o.bucket, aistore.NeedsAccess)
}

// Close leaves the connections to the client.
func (clusterObjects) Close() error { return nil }
