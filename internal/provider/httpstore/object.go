package httpstore

import (
	"net/http"

	"github.com/ais-nbi/ais/internal/object"
)

// Answer returns a response for [object.FromResponse], or else the store's
// refusal, which the caller releases.
func (c *Client) Answer(request *http.Request) (*http.Response, *Reply, error) {
	response, err := c.Do(request)
	if err != nil || object.IsAnswer(response.StatusCode) {
		return response, nil, err
	}
	refusal, err := c.Read(response)
	return nil, refusal, err
}

// ETagOf returns the ETag that [JSONObject.Append] gives an object with this MD5, in base64, and this ETag of the store's.
func ETagOf(md5, etag string) string { return JSONObject{MD5: md5, ETag: etag}.etag() }
