package browse

import (
	"context"
	"errors"

	"github.com/ais-nbi/ais/sdk"
)

// mostVersions is how many of an object's versions are shown.
const mostVersions = 1000

// record is what one generation has under a name.
type record struct {
	props   sdk.Props
	entries []sdk.Entry // newest first
	isCut   bool
}

// object is all that is known of a name.
type object struct {
	name             string
	current, history record
	// earlier is the generation before, or nil; and before is what that has.
	earlier *sdk.NBIInfo
	before  record
	// unknown says why the generation before cannot tell.
	unknown error
}

func (s *source) hasHistory() bool { return s.info != nil && (s.info.Versions || s.info.Uploads) }

func (s *source) object(ctx context.Context, name string) (*object, error) {
	found := &object{name: name}
	err := s.follow(ctx, func(reference string) (err error) {
		if found.current, err = s.record(ctx, reference, s.info, name, sdk.RowsCurrent); err == nil && s.hasHistory() {
			found.history, err = s.record(ctx, reference, s.info, name, sdk.RowsAll)
		}
		return err
	})
	if err != nil || s.isOnCluster() {
		return found, err
	}
	if found.earlier, err = s.before(ctx); err == nil {
		found.before, err = s.record(ctx, found.earlier.Name, found.earlier, name, sdk.RowsCurrent)
	}
	if !errors.Is(err, sdk.ErrUnsupported) {
		found.unknown = err
	}
	return found, nil
}

func (s *source) record(ctx context.Context, reference string, info *sdk.NBIInfo, name string, rows sdk.Rows) (found record, err error) {
	request := s.listing.Request
	request.Inventory, request.Prefix, request.Props, request.Rows, request.Limit = reference, name, sdk.AllProps, rows, 1
	if rows != sdk.RowsCurrent {
		request.Limit = mostVersions + 1
	}
	for page, err := range s.listing.Engine.Pages(ctx, s.listing.Bucket, request) {
		if err == nil {
			err = check(page.Inventory, info)
		}
		if err != nil {
			return record{}, err
		}
		found.props = page.Props
		for _, entry := range page.Entries {
			if found.isCut = entry.Name == name && len(found.entries) == mostVersions; found.isCut || entry.Name != name {
				return found, nil
			}
			found.entries = append(found.entries, entry)
		}
	}
	return found, nil
}
