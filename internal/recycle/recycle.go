// Package recycle lets a consumer of [sdk.Engine.Pages] promise to keep no string
// past its page. The local engine then decodes each block into the memory of an
// earlier one, which halves the work of a listing and leaves no garbage.
//
// A string that is kept all the same changes under its holder. That is why this
// is no part of the SDK, and why the promise is made call by call.
package recycle

import (
	"context"
	"iter"
	"strings"

	"github.com/ais-nbi/ais/sdk"
)

// LastingEntries covers the rows that a table holds back to measure them.
const LastingEntries = 1024

type key struct{}

// Allow makes the promise for one listing. It has no effect if the request has a
// page size, since whoever cuts such pages keeps entries from one batch to the next.
func Allow(ctx context.Context, request sdk.ListRequest) context.Context {
	return context.WithValue(ctx, key{}, request.PageSize == 0)
}

// Allowed reports whether the promise was made, and holds for this request.
func Allowed(ctx context.Context, request sdk.ListRequest) bool {
	return ctx.Value(key{}) == true && request.PageSize == 0
}

// Keep gives an entry strings of its own, which outlast its page.
func Keep(entry *sdk.Entry) {
	entry.Name, entry.ETag, entry.StorageClass = strings.Clone(entry.Name), strings.Clone(entry.ETag), strings.Clone(entry.StorageClass)
}

// Pages is a listing for a formatter: only the strings of its first entries
// outlast their page.
func Pages(ctx context.Context, engine sdk.Engine, bucket sdk.Bucket, request sdk.ListRequest) iter.Seq2[*sdk.Page, error] {
	return func(yield func(*sdk.Page, error) bool) {
		lasting := LastingEntries
		for page, err := range engine.Pages(Allow(ctx, request), bucket, request) {
			for index := 0; err == nil && lasting > 0 && index < len(page.Entries); index++ {
				Keep(&page.Entries[index])
				lasting--
			}
			if !yield(page, err) {
				return
			}
		}
	}
}
