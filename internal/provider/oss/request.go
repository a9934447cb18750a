package oss

import (
	"context"
	"encoding/xml"
	"net/http"
	"net/url"
	"strings"

	"github.com/aliyun/alibabacloud-oss-go-sdk-v2/oss/signer"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/provider/httpstore"
)

// call is a GET of the bucket, or of one of its objects.
type call struct {
	object, query string
	permission    string // the one to name in a denial
	seeks         bool
}

// refusal is OSS's Error document.
type refusal struct {
	Code, Message string
	// Endpoint is the bucket's own, if another was asked.
	Endpoint string
}

// send returns the response to a call if it is a success. It sends a second
// time only to follow the bucket to its region.
func (b *Bucket) send(ctx context.Context, asked call) (*http.Response, error) {
	for mayMove := true; ; mayMove = false {
		place := b.location.Load()
		request, err := b.newRequest(ctx, asked, place)
		if err != nil {
			return nil, err
		}
		response, err := b.client.Do(request)
		if err != nil || response.StatusCode == http.StatusOK {
			return response, err
		}
		reply, err := b.client.Read(response)
		if err != nil {
			return nil, err
		}
		var said refusal
		_ = xml.Unmarshal(reply.Body, &said) // a proxy's page says nothing
		reply.Release()
		moved := place.follow(said.Endpoint)
		if moved == nil || !mayMove {
			return nil, b.explain(asked, reply, said)
		}
		b.location.Store(moved)
	}
}

// follow returns nil unless host is another of Alibaba's regions, and l one too,
// so that a server cannot send signed requests where it likes.
func (l *location) follow(host string) *location {
	region := regionOf(host)
	if region == "" || region == l.region || !l.isPublicCloud() {
		return nil
	}
	// The accelerator serves every region, and needs only the right signature.
	if regionOf(l.endpoint.Host) == "" {
		return &location{l.endpoint, region}
	}
	return &location{&url.URL{Scheme: l.endpoint.Scheme, Host: host}, region}
}

// urlOf puts the bucket in the host, which Alibaba demands, and for any other server in the path.
func (l *location) urlOf(bucket, object string) string {
	path := "/" + strings.NewReplacer("+", "%20", "%2F", "/").Replace(url.QueryEscape(object))
	if strings.HasSuffix(l.endpoint.Hostname(), vendorDomain) {
		return l.endpoint.Scheme + "://" + bucket + "." + l.endpoint.Host + path
	}
	return l.endpoint.String() + "/" + url.PathEscape(bucket) + path
}

func (b *Bucket) newRequest(ctx context.Context, asked call, place *location) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, place.urlOf(b.bucket.Name, asked.object), nil)
	if err != nil {
		return nil, inventory.Errorf(inventory.ErrInvalid, "cannot address %s at %s: %w", b.bucket, place.endpoint, err)
	}
	request.URL.RawQuery = asked.query
	if b.requestPayer {
		request.Header.Set("X-Oss-Request-Payer", "requester")
	}
	if b.credentials == nil {
		return request, nil
	}
	keys, err := b.credentials.GetCredentials(ctx)
	if err == nil {
		err = new(signer.SignerV4).Sign(ctx, &signer.SigningContext{
			Product: new("oss"), Region: &place.region, Bucket: &b.bucket.Name, Key: &asked.object, Request: request, Credentials: &keys,
		})
	}
	if cancelled := ctx.Err(); cancelled != nil {
		return nil, cancelled
	} else if err != nil {
		return nil, inventory.Errorf(inventory.ErrDenied, "no credentials for %s: %s", place.endpoint, httpstore.Printable(err.Error())).WithHint(keysHint)
	}
	return request, nil
}

func (b *Bucket) explain(asked call, reply *httpstore.Reply, said refusal) error {
	hint := "this needs " + asked.permission + ": try another --profile, --request-payer if the requester pays, " +
		"or --no-sign-request if the bucket is public"
	switch {
	case reply.Status == http.StatusNotFound && asked.object != "" && said.Code != "NoSuchBucket":
		return inventory.Errorf(inventory.ErrObjectNotFound, "%s has no object %q in %s", reply.Server, asked.object, b.bucket).
			WithHint("see what is there: ais ls %s", b.bucket)
	case reply.Status == http.StatusBadRequest && strings.Contains(said.Message, "signing region"):
		return inventory.Errorf(inventory.ErrDenied, "%s is not in the region %s (400 %s)", reply.Server, b.location.Load().region, httpstore.Printable(said.Message)).
			WithHint("give the bucket's --region")
	case reply.Status == http.StatusBadRequest && asked.seeks:
		return provider.ErrCannotSeek
	case said.Endpoint != "":
		hint = "the bucket is served by " + httpstore.Printable(said.Endpoint) + ": give that as --endpoint-url"
	case said.Code == "SecurityTokenExpired":
		hint = "the credentials have expired: renew OSS_SESSION_TOKEN and its keys"
	case said.Code == "InvalidAccessKeyId", said.Code == "SignatureDoesNotMatch":
		hint = "check OSS_ACCESS_KEY_ID and OSS_ACCESS_KEY_SECRET, or --profile; the keys need " + asked.permission
	case said.Code == "RequestTimeTooSkewed":
		hint = "set this machine's clock"
	}
	return reply.Failure(b.bucket, httpstore.Detail(said.Code, said.Message), hint)
}
