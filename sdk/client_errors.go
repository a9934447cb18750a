package sdk

import (
	"errors"
	"net/http"
	"strings"

	"github.com/ais-nbi/ais/internal/aistore"
)

const endpointHint = "check that --cluster, AIS_ENDPOINT or cluster.url in ~/.config/ais/cli/cli.json names a running AIStore gateway; --local needs none"

// What to tell of a 403.
const (
	needsAccess = "ask the cluster's admin for access, and put the new token in AIS_AUTHN_TOKEN"
	needsAdmin  = "this needs the admin role: put an admin's token in AIS_AUTHN_TOKEN"
)

// explain gives a failed exchange its kind and hint; any other error passes.
// bucket is the one that the request named, if any.
func explain(err error, bucket Bucket, forbiddenHint string) error {
	var explained *Error
	var failure *aistore.Error
	if errors.As(err, &explained) || !errors.As(err, &failure) {
		return err
	}
	return classify(failure, bucket, forbiddenHint)
}

func classify(failure *aistore.Error, bucket Bucket, forbiddenHint string) *Error {
	kind, hint := ErrUnavailable, endpointHint
	switch failure.Fault {
	case aistore.Refused:
		return classifyRefusal(failure, bucket, forbiddenHint)
	case aistore.Handshake:
		hint = "check http against https in the URL; AIS_CLIENT_CA names the cluster's CA, and AIS_CRT and AIS_CRT_KEY your certificate"
	case aistore.Stalled:
		hint = "try again, or allow more time, as in AIS_STALL_TIMEOUT=2m"
	case aistore.Cut, aistore.Malformed, aistore.Mismatch:
		kind, hint = ErrCorrupt, "try again; if it lasts, look at the gateway's log, and at any proxy in between"
	case aistore.Disorder, aistore.Unsettled:
		kind, hint = ErrIncomplete, "try again, or take what there is with --allow-partial"
	case aistore.Insecure:
		kind, hint = ErrDenied, "have the cluster's targets serve https too"
	case aistore.Foreign:
		hint = "mind http against https, and " + hint
	case aistore.Unreachable:
	}
	return Errorf(kind, "%w", failure).WithHint("%s", hint)
}

func classifyRefusal(failure *aistore.Error, bucket Bucket, forbiddenHint string) *Error {
	switch status := failure.Status; {
	case status == http.StatusUnauthorized:
		return Errorf(ErrDenied, "%w", failure).
			WithHint("log in with AIStore's CLI, or put a valid token in AIS_AUTHN_TOKEN or the file in AIS_AUTHN_TOKEN_FILE")
	case status == http.StatusForbidden:
		return Errorf(ErrDenied, "%w", failure).WithHint("%s", forbiddenHint)
	case status == http.StatusNotFound && bucket.Name != "":
		return Errorf(ErrBucketNotFound, "no bucket %s: %w", bucket, failure).WithHint("check its name; see the cluster's buckets: ais ls")
	case status == http.StatusConflict, failure.Code == "ErrBusy":
		return Errorf(ErrBusy, "%w", failure).WithHint("see what is running: ais show job")
	case isUnknownAction(failure):
		return Errorf(ErrUnsupported, "inventories need AIStore 4.3 or later: %w", failure).WithHint("upgrade the cluster, or add --local")
	case status == http.StatusNotImplemented:
		return Errorf(ErrUnsupported, "%w", failure).WithHint("check the bucket's backend in the cluster's configuration")
	case failure.Transient():
		return Errorf(ErrUnavailable, "%w", failure).WithHint("try again; if it lasts, check the cluster's health")
	default:
		return Errorf(ErrUnavailable, "%w", failure).WithHint("the gateway's log may tell more")
	}
}

// isUnknownAction goes by the wording, since the refusal has no code.
func isUnknownAction(failure *aistore.Error) bool {
	return failure.Status/100 == 4 && strings.Contains(failure.Message, "action") && strings.Contains(failure.Message, "-inventory")
}
