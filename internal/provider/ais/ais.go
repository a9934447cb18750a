// Package ais lists a bucket of an AIStore cluster for the local engine. In
// ais://@REMOTE/NAME, REMOTE is only a label: the endpoint says which cluster.
package ais

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/ais-nbi/ais/internal/aistore"
	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/provider/httpstore"
	"github.com/ais-nbi/ais/sdk"
)

const pageSize = 10_000

// Driver returns the driver of ais:// buckets.
func Driver() provider.Driver { return provider.Driver{Endpoint: endpointOf, Open: open} }

// endpointOf allows for none, which is where a pull keeps its inventories.
func endpointOf(_ sdk.Bucket, access provider.Access) (string, error) {
	if access.Endpoint == "" {
		return "", nil
	}
	return httpstore.CanonicalEndpoint(access.Endpoint)
}

type lister struct {
	client *sdk.Client
	bucket sdk.Bucket // as its own cluster names it
}

func open(_ context.Context, bucket sdk.Bucket, access provider.Access) (provider.Lister, error) {
	endpoint, err := endpointOf(bucket, access)
	if err != nil {
		return nil, err
	}
	if endpoint == "" {
		return nil, sdk.Errorf(sdk.ErrInvalid, "the local engine does not know which cluster has %s", bucket).
			WithHint("name its gateway with --endpoint-url URL, or go through a cluster with --cluster URL")
	}
	options, err := sdk.ClientOptionsFromEnvironment()
	if err != nil {
		return nil, err
	}
	options.Endpoint, options.Attempts, options.Logger = endpoint, 1, access.Log
	if access.Anonymous {
		options.Token, options.TokenFile = "", ""
	}
	client, err := sdk.NewClient(options)
	if err != nil {
		return nil, err
	}
	_, name, hasName := strings.Cut(bucket.Namespace, "#")
	if bucket.Namespace = ""; hasName {
		bucket.Namespace = "#" + name
	}
	return &lister{client: client, bucket: bucket}, nil
}

// Traits promises seeks, since a cluster's own tokens are literal names.
func (*lister) Traits() provider.Traits {
	return provider.Traits{PageSize: pageSize, Seeks: true, SureEnd: true, Props: sdk.PropName | sdk.PropSize}
}

func (l *lister) Close() error { return l.client.Close() }

func (l *lister) List(ctx context.Context, request provider.Request, page *provider.Page) error {
	size := int64(cmp.Or(request.Limit, pageSize))
	message := sdk.LsoMsg{Prefix: request.Prefix, ContinuationToken: cmp.Or(request.Token, request.After), PageSize: size, Flags: sdk.LsNameSize}
	if request.Delimited {
		message.Flags |= sdk.LsNoRecursion
	}
	// With a limit, the client does not look past the page to learn whether it is the last.
	listed, err := sdk.ListPage(ctx, l.client, l.bucket, sdk.ListRequest{LsoMsg: message, Limit: size})
	if err != nil {
		return classify(err)
	}
	page.Entries, page.Token = listed.Entries, listed.ContinuationToken
	return nil
}

// classify marks the failures that may pass, and mends the hints that suit only a cluster as the engine.
func classify(err error) error {
	var explained *sdk.Error
	var failure *aistore.Error
	if !errors.As(err, &explained) || !errors.As(err, &failure) {
		return err
	}
	switch {
	case failure.Fault == aistore.Unreachable, failure.Fault == aistore.Foreign:
		explained.Hint = "check that --endpoint-url names a running AIStore gateway"
	case errors.Is(err, sdk.ErrIncomplete):
		explained.Hint = "try again once the cluster has settled"
	case errors.Is(err, sdk.ErrBucketNotFound):
		explained.Hint = "check the bucket's name, and --endpoint-url"
	}
	if !failure.Transient() {
		return err
	}
	return &provider.Transient{Err: err, Throttled: failure.Throttled(), RetryAfter: failure.RetryAfter}
}
