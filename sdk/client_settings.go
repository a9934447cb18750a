package sdk

import (
	"context"
	"errors"
)

// NBISettings returns an inventory, chosen as for a listing, and the message that
// would create it again. To refresh it, send that to [Client.CreateNBI] with Force,
// and up to AIStore 5.0 with another name.
//
// A cluster records only the name and the prefix. The properties are those of the
// job that made it, or once that is forgotten, of its first entries; if those
// cannot be read, the default ones. The chunk size is the default.
func (c *Client) NBISettings(ctx context.Context, bucket Bucket, name string) (NBIInfo, CreateNBIMsg, error) {
	// An inventory that has lost a target's share is the one most in need of this.
	request := ListRequest{LsoMsg: LsoMsg{Flags: LsNBI}, Inventory: name, AllowPartial: true}
	if err := checkListing(bucket, request); err != nil {
		return NBIInfo{}, CreateNBIMsg{}, err
	}
	reader, err := c.openInventory(ctx, bucket, request)
	if err != nil {
		return NBIInfo{}, CreateNBIMsg{}, err
	}
	props, err := reader.createdWith(ctx)
	if err != nil {
		return NBIInfo{}, CreateNBIMsg{}, err
	}
	message := CreateNBIMsg{Name: reader.info.Name, LsoMsg: LsoMsg{Prefix: reader.info.Prefix, Props: props.String()}}
	switch props {
	case PropName:
		message.Flags = LsNameOnly
	case PropName | PropSize:
		message.Flags = LsNameSize
	}
	return reader.info, message, nil
}

func (r *inventoryReader) createdWith(ctx context.Context) (Props, error) {
	if r.madeWith != 0 {
		return r.madeWith, nil
	}
	sample, err := r.sample(ctx)
	if errors.Is(err, ErrIncomplete) || errors.Is(err, ErrCorrupt) {
		err = nil
	}
	return propsSeen(sample) | usualRemoteProps, err
}
