package httpstore

import (
	"maps"
	"net/url"
	"slices"
	"strings"
)

// Query is a request's parameters.
type Query map[string]string

// Encode sorts the parameters and leaves out the empty ones. It writes a space
// as %20, which every server and every signature reads the same way.
func (q Query) Encode() string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(q)) {
		if q[key] != "" {
			pairs = append(pairs, key+"="+strings.ReplaceAll(url.QueryEscape(q[key]), "+", "%20"))
		}
	}
	return strings.Join(pairs, "&")
}
