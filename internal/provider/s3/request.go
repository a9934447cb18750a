package s3

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/smithy-go/encoding/httpbinding"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider/httpstore"
	"github.com/ais-nbi/ais/internal/provider/listxml"
)

// call is a GET of the bucket, or of one of its objects.
type call struct {
	object     string
	query      url.Values
	permission string // the one to name in a denial
}

// attempt is what one sending of a call relied on.
type attempt struct {
	target   *target
	identity *identity
	keys     aws.Credentials
}

// corrections are those made in a call so far. Each is made at most once.
type corrections struct{ region, clock, credentials bool }

// refusal is a server's answer other than success.
type refusal struct {
	listxml.Failure
	status int
}

// send returns the response to a call if it is a success, else the refusal or
// the error. It sends again only after correcting the region, the clock or the
// credentials.
func (b *Bucket) send(ctx context.Context, call call) (*http.Response, *refusal, error) {
	var made corrections
	for {
		try := attempt{target: b.target.Load(), identity: b.keyring.current.Load()}
		request, err := b.newRequest(ctx, call, try.target)
		if err != nil {
			return nil, nil, err
		}
		if try.keys, err = b.keyring.sign(request, try.identity, try.target); err != nil {
			return nil, nil, err
		}
		response, err := b.client.Do(request)
		if err != nil {
			return nil, nil, err
		}
		if response.StatusCode == http.StatusOK {
			b.admitted.Store(true)
			return response, nil, nil
		}
		reply, err := b.client.Read(response)
		if err != nil {
			return nil, nil, err
		}
		failure := listxml.ParseFailure(reply.Body)
		reply.Release()
		if !b.correct(ctx, try, reply, failure, &made) {
			err := cmp.Or(ctx.Err(), b.explain(call, reply, failure))
			return nil, &refusal{failure, reply.Status}, err
		}
	}
}

func (b *Bucket) newRequest(ctx context.Context, call call, to *target) (*http.Request, error) {
	address := to.url.String()
	if call.object != "" || to.url.Path == "" {
		address += "/" + httpbinding.EscapePath(call.object, false)
	}
	if len(call.query) > 0 {
		address += "?" + strings.ReplaceAll(call.query.Encode(), "+", "%20")
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, inventory.Errorf(inventory.ErrInvalid, "cannot address %s at %s: %w", b.bucket, to.server(), err)
	}
	request.Header.Set("User-Agent", "ais")
	if b.keyring.access.RequestPayer {
		request.Header.Set("X-Amz-Request-Payer", "requester")
	}
	return request, nil
}

// correct reports whether it changed something that makes another attempt worthwhile.
func (b *Bucket) correct(ctx context.Context, try attempt, reply *httpstore.Reply, failure listxml.Failure, made *corrections) bool {
	region := cmp.Or(reply.Header.Get("X-Amz-Bucket-Region"), failure.Region)
	misdirected := isRedirect(reply.Status) || reply.Status == http.StatusBadRequest && !isExpiry(failure.Code)
	switch {
	case misdirected && region != "" && region != try.target.region && !made.region:
		made.region = true
		moved, err := b.settings.resolve(ctx, b.bucket.Name, region)
		if err == nil {
			b.target.Store(moved)
		}
		return err == nil
	case b.keyring.access.Anonymous:
		return false
	case failure.Code == "RequestTimeTooSkewed" && !made.clock:
		made.clock = true
		now, err := http.ParseTime(reply.Header.Get("Date"))
		if err == nil {
			b.keyring.skew.Store(int64(time.Until(now)))
		}
		return err == nil
	case isExpiry(failure.Code) && !made.credentials:
		made.credentials = true
		return b.keyring.renew(ctx, try.identity)
	case isDenial(reply.Status) && b.admitted.Load() && !made.credentials:
		// Other servers report expiry as any denial, but only keys that once worked can have expired.
		made.credentials = true
		return b.keyring.renew(ctx, try.identity) && b.keyring.differs(ctx, try.keys)
	}
	return false
}

func isRedirect(status int) bool {
	return status == http.StatusMovedPermanently || status == http.StatusFound ||
		status == http.StatusTemporaryRedirect || status == http.StatusPermanentRedirect
}

func isDenial(status int) bool {
	return status == http.StatusUnauthorized || status == http.StatusForbidden
}

func isExpiry(code string) bool {
	switch code {
	case "ExpiredToken", "ExpiredTokenException", "TokenRefreshRequired", "InvalidToken", "InvalidTokenId", "RequestExpired":
		return true
	default:
		return false
	}
}

// statusOf returns the status that a code stands for. Servers send some codes
// under another, even under 200.
func statusOf(code string, sent int) int {
	switch code {
	case "SlowDown", "SlowDownRead", "Throttling", "ThrottlingException", "RequestLimitExceeded", "TooManyRequests", "ServiceUnavailable":
		return http.StatusServiceUnavailable
	case "RequestTimeout":
		return http.StatusRequestTimeout
	case "AccessDenied", "AllAccessDisabled", "InvalidAccessKeyId", "SignatureDoesNotMatch", "AuthorizationHeaderMalformed":
		return http.StatusForbidden
	case "NoSuchBucket":
		return http.StatusNotFound
	}
	if isExpiry(code) {
		return http.StatusForbidden
	} else if sent == http.StatusOK {
		return http.StatusInternalServerError
	}
	return sent
}

// explain words a refusal. It sets the reply's status to the one that is meant.
func (b *Bucket) explain(call call, reply *httpstore.Reply, failure listxml.Failure) error {
	reply.Status = statusOf(failure.Code, reply.Status)
	switch {
	case reply.Status == http.StatusNotFound && call.object != "" && failure.Code != "NoSuchBucket":
		return inventory.Errorf(inventory.ErrObjectNotFound, "%s has no object %q in %s", reply.Server, call.object, b.bucket).
			WithHint("see what is there: ais ls %s", b.bucket)
	case isRedirect(reply.Status):
		elsewhere := "another server"
		if location, err := url.Parse(reply.Header.Get("Location")); err == nil && location.Host != "" {
			elsewhere = httpstore.Printable(location.Scheme + "://" + location.Host)
		}
		return inventory.Errorf(inventory.ErrUnavailable, "%s sends requests for %s to %s (%d)", reply.Server, b.bucket, elsewhere, reply.Status).
			WithHint("give the bucket's --region, or its server as --endpoint-url")
	default:
		return reply.Failure(b.bucket, failure.String(), b.deniedHint(failure.Code, call.permission))
	}
}

func (b *Bucket) deniedHint(code, permission string) string {
	switch {
	case b.keyring.access.Anonymous:
		return "the bucket is not public: leave out --no-sign-request, and give credentials that allow " + permission
	case isExpiry(code):
		return "the credentials have expired: renew them, as with aws sso login"
	case code == "InvalidAccessKeyId", code == "SignatureDoesNotMatch":
		return "check that the keys, in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or in --profile, are this server's; " +
			"a public bucket needs none with --no-sign-request"
	case code == "AuthorizationHeaderMalformed":
		return "give the bucket's --region"
	case code == "RequestTimeTooSkewed":
		return "set this machine's clock"
	default:
		return fmt.Sprintf("this needs %s: try another --profile, --prefix if only one is allowed, "+
			"--request-payer if the requester pays, or --no-sign-request if the bucket is public", permission)
	}
}
