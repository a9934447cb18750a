package s3

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"strconv"
	"strings"

	"github.com/ais-nbi/ais/internal/object"
	"github.com/ais-nbi/ais/internal/provider/httpstore"
	"github.com/ais-nbi/ais/internal/provider/listxml"
)

// describingHeaders start the headers that tell of an object, and not of its bucket or the request.
var describingHeaders = []string{
	"X-Amz-Archive-Status", "X-Amz-Checksum-", "X-Amz-Expiration", "X-Amz-Missing-Meta", "X-Amz-Mp-Parts-Count", "X-Amz-Object-Lock-",
	"X-Amz-Replication-Status", "X-Amz-Restore", "X-Amz-Server-Side-Encryption", "X-Amz-Storage-Class", "X-Amz-Tagging-Count", "X-Amz-Website-Redirect-Location",
}

// ReadObject implements [object.Reader].
func (b *Bucket) ReadObject(ctx context.Context, request object.Request) (*object.Object, error) {
	if request.Name == "" {
		return nil, object.NotFound(b.bucket, "")
	}
	header, query := request.Header(), httpstore.Query{"versionId": request.Version}
	request.Forward(header)
	maps.Copy(header, request.S3Header)
	if request.Part > 0 {
		query["partNumber"] = strconv.Itoa(request.Part)
	}
	response, err := b.send(ctx, listxml.Call{Method: request.Method(), Object: request.Name, Query: query.Encode(), Header: header, Permission: "s3:GetObject"})
	if refusal, refused := errors.AsType[*listxml.Refusal](err); refused && isAboutRequest(refusal) {
		return nil, &object.Unmet{Status: refusal.Status, Code: refusal.Code, Err: err}
	} else if err != nil {
		return nil, err
	}
	found, err := object.FromResponse(request, response, "X-Amz-Meta-")
	if err != nil {
		return nil, err
	}
	found.Version = response.Header.Get("X-Amz-Version-Id")
	// A server that ignored the range has sent the checksum of other bytes.
	wasIgnored := response.StatusCode == http.StatusOK && request.Range != object.Range{}
	for name, values := range response.Header {
		for _, start := range describingHeaders {
			if strings.HasPrefix(name, start) && (!wasIgnored || start != "X-Amz-Checksum-") {
				found.Header[name] = values
			}
		}
	}
	return found.Settle(request)
}

func isAboutRequest(refusal *listxml.Refusal) bool {
	return refusal.Status == http.StatusBadRequest || refusal.Status == http.StatusMethodNotAllowed ||
		refusal.Code == "InvalidObjectState" || refusal.Code == "NoSuchVersion"
}
