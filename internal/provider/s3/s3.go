// Package s3 lists buckets of S3, and of the servers that copy its API. The AWS
// SDK finds credentials and endpoints, and signs. The requests and the reading
// of replies are ours, since its client spends too much CPU on a page.
package s3

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"unicode/utf8"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/provider/httpstore"
	"github.com/ais-nbi/ais/internal/provider/listxml"
)

const (
	pageSize = 1000
	// markerTag starts a token that is a marker of version 1 of the list API. A
	// token of version 2, sent as a marker, would skip names unnoticed.
	markerTag = "\x00marker "
)

// Driver returns the driver of s3:// buckets.
func Driver() provider.Driver {
	return provider.Driver{
		Endpoint: func(_ inventory.Bucket, access provider.Access) (string, error) {
			found, err := readSettings(context.Background(), access)
			return found.endpoint, err
		},
		Open: func(ctx context.Context, bucket inventory.Bucket, access provider.Access) (provider.Lister, error) {
			opened, err := Open(ctx, bucket, access)
			if err != nil {
				return nil, err
			}
			return opened, nil
		},
	}
}

// Bucket is a [provider.Lister] and a [provider.Getter].
type Bucket struct {
	bucket   inventory.Bucket
	settings settings
	keyring  keyring
	client   *httpstore.Client
	parser   listxml.Parser

	target atomic.Pointer[target]
	// admitted says that a request has succeeded.
	admitted atomic.Bool
	// plainNames says that the server refuses to be asked for URL-encoded names.
	plainNames atomic.Bool
	// versionOne says that the server has only version 1 of the list API.
	versionOne atomic.Bool
}

// Open reads the user's AWS configuration, and sends no request.
func Open(ctx context.Context, bucket inventory.Bucket, access provider.Access) (*Bucket, error) {
	found, err := readSettings(ctx, access)
	if err != nil {
		return nil, err
	}
	first, err := found.resolve(ctx, bucket.Name, found.region)
	if err != nil {
		return nil, err
	}
	b := &Bucket{bucket: bucket, settings: found, keyring: keyring{access: access, region: found.region}}
	b.target.Store(first)
	if err := b.keyring.load(ctx); err != nil {
		return nil, err
	}
	if b.client, err = httpstore.NewClient(httpstore.Options{Log: access.Log, TLS: b.keyring.current.Load().tls}); err != nil {
		return nil, err
	}
	return b, nil
}

// isDirectoryBucket reports whether the bucket is of the kind that keeps no order.
func (b *Bucket) isDirectoryBucket() bool {
	return strings.HasSuffix(b.bucket.Name, "--x-s3") || strings.HasSuffix(b.bucket.Name, "--xa-s3")
}

// echoedName is the name that replies must bear; under an access point's alias, they may bear any.
func (b *Bucket) echoedName() string {
	if name := b.bucket.Name; !strings.HasSuffix(name, "-s3alias") && !strings.HasSuffix(name, "-s3") {
		return name
	}
	return ""
}

// Traits implements [provider.Lister].
func (b *Bucket) Traits() provider.Traits {
	return provider.Traits{
		PageSize:   pageSize,
		Seeks:      !b.isDirectoryBucket(),
		OtherOrder: b.isDirectoryBucket(),
		Props:      provider.CloudProps,
	}
}

// Close implements [provider.Lister].
func (b *Bucket) Close() error { return b.client.Close() }

// List implements [provider.Lister].
func (b *Bucket) List(ctx context.Context, request provider.Request, page *provider.Page) error {
	prefix := request.Prefix
	if b.isDirectoryBucket() {
		// It takes only prefixes that end in a slash.
		request.Prefix = prefix[:strings.LastIndexByte(prefix, '/')+1]
	}
	suspect, err := b.list(ctx, request, page)
	if err != nil {
		return err
	}
	if request.Prefix != prefix {
		page.Entries = slices.DeleteFunc(page.Entries, func(entry inventory.Entry) bool { return !strings.HasPrefix(entry.Name, prefix) })
	}
	if suspect {
		return b.confirmNames(ctx, page.Entries)
	}
	return nil
}

// list also reports whether the server may have replaced characters in the names.
func (b *Bucket) list(ctx context.Context, request provider.Request, page *provider.Page) (suspect bool, err error) {
	b.parser.Reclaim(page)
	encode := !b.plainNames.Load()
	query := b.queryOf(request)
	listing := call{query: listQuery(query, encode), permission: "s3:ListBucket"}
	mayFallBack := !query.VersionOne && request.Token == ""
	response, refused, err := b.send(ctx, listing)
	if refused != nil && (refused.status == http.StatusBadRequest || refused.status == http.StatusNotImplemented) {
		switch said := strings.ToLower(refused.ArgumentName + refused.Message); {
		case encode && strings.Contains(said, "encoding"):
			b.plainNames.Store(true)
			return b.list(ctx, request, page)
		case mayFallBack && (strings.Contains(said, "list-type") || strings.Contains(said, "listobjectsv2")):
			b.versionOne.Store(true)
			return b.list(ctx, request, page)
		case seeks(request):
			return false, b.cannotSeek(refused.String())
		}
	}
	if err != nil {
		return false, err
	}
	reply, err := b.client.Read(response)
	if err != nil {
		return false, err
	}
	defer reply.Release()
	encoded, err := b.parser.Parse(reply.Body, query, page)
	switch {
	case mayFallBack && errors.Is(err, listxml.ErrVersionOne):
		b.versionOne.Store(true)
		return b.list(ctx, request, page)
	case errors.Is(err, listxml.ErrOtherStart) && seeks(request):
		return false, b.cannotSeek(err.Error())
	case err != nil:
		return false, b.explainPage(listing, reply, err)
	case query.VersionOne && page.Token != "":
		page.Token = markerTag + page.Token
	}
	return !encoded && slices.ContainsFunc(page.Entries, hasReplacement), nil
}

func seeks(request provider.Request) bool { return request.Token == "" && request.After != "" }

// queryOf chooses the version of the API. A chain stays with the one that it began in.
func (b *Bucket) queryOf(request provider.Request) listxml.Query {
	query := listxml.Query{Request: request, Bucket: b.echoedName(), VersionOne: b.versionOne.Load()}
	if request.Token != "" {
		query.Token, query.VersionOne = strings.CutPrefix(request.Token, markerTag)
	}
	return query
}

func listQuery(request listxml.Query, encode bool) url.Values {
	limit := pageSize
	if request.Limit > 0 {
		limit = min(limit, request.Limit)
	}
	// An empty prefix is sent too: a policy's condition on s3:prefix needs it.
	query := url.Values{"prefix": {request.Prefix}, "max-keys": {strconv.Itoa(limit)}}
	if encode {
		query.Set("encoding-type", "url")
	}
	if request.Delimited {
		query.Set("delimiter", "/")
	}
	token, after := "marker", "marker"
	if !request.VersionOne {
		token, after = "continuation-token", "start-after"
		query.Set("list-type", "2")
	}
	if request.Token != "" {
		query.Set(token, request.Token)
	} else if request.After != "" {
		query.Set(after, request.After)
	}
	return query
}

func (b *Bucket) cannotSeek(said string) error {
	return inventory.Errorf(inventory.ErrUnsupported, "%s: %w (%s)", b.target.Load().server(), provider.ErrCannotSeek, httpstore.Printable(said))
}

// explainPage words the fault of a reply that came as a success.
func (b *Bucket) explainPage(listing call, reply *httpstore.Reply, err error) error {
	const hint = "no exact listing can be had from it: upgrade the server, or list the bucket through another gateway"
	switch failure := listxml.ParseFailure(reply.Body); {
	case failure.Code != "":
		return b.explain(listing, reply, failure)
	case errors.Is(err, listxml.ErrVersionOne):
		return inventory.Errorf(inventory.ErrUnsupported, "%s cannot list %s: %w", reply.Server, b.bucket, err).WithHint(hint)
	case errors.Is(err, listxml.ErrNameTooLong), errors.Is(err, listxml.ErrBadEncoding):
		return inventory.Errorf(inventory.ErrCorrupt, "%s cannot list %s: %w", reply.Server, b.bucket, err).WithHint(hint)
	default:
		return reply.Malformed(err)
	}
}

func hasReplacement(entry inventory.Entry) bool {
	return strings.Contains(entry.Name, string(utf8.RuneError))
}

// confirmNames looks up each name that holds U+FFFD. A server that does not
// encode names may send that in place of a character that XML cannot hold.
func (b *Bucket) confirmNames(ctx context.Context, entries []inventory.Entry) error {
	var found provider.Page
	for _, entry := range entries {
		if !hasReplacement(entry) {
			continue
		}
		if _, err := b.list(ctx, provider.Request{Prefix: entry.Name}, &found); err != nil {
			return err
		}
		confirms := func(other inventory.Entry) bool { return entry.Dir || other.Name == entry.Name }
		if found.Token == "" && !slices.ContainsFunc(found.Entries, confirms) {
			server := b.target.Load().server()
			return inventory.Errorf(inventory.ErrCorrupt, "%s garbles a name in %s: it lists %q, which does not exist", server, b.bucket, entry.Name).
				WithHint("the server ignores encoding-type=url: upgrade it, rename that object, or leave it out with --prefix")
		}
	}
	return nil
}

// Get implements [provider.Getter].
func (b *Bucket) Get(ctx context.Context, name string) (io.ReadCloser, error) {
	if name == "" {
		return nil, inventory.Errorf(inventory.ErrInvalid, "%s names no object", b.bucket)
	}
	response, _, err := b.send(ctx, call{object: name, permission: "s3:GetObject"})
	if err != nil {
		return nil, err
	}
	return response.Body, nil
}

// Query makes one signed GET of the bucket itself, such as ?inventory, and
// returns the body of a success. A denial's hint names permission.
func (b *Bucket) Query(ctx context.Context, query url.Values, permission string) ([]byte, error) {
	asked := call{query: query, permission: permission}
	response, _, err := b.send(ctx, asked)
	if err != nil {
		return nil, err
	}
	reply, err := b.client.Read(response)
	if err != nil {
		return nil, err
	}
	defer reply.Release()
	if failure := listxml.ParseFailure(reply.Body); failure.Code != "" {
		return nil, b.explain(asked, reply, failure)
	}
	return bytes.Clone(reply.Body), nil
}
