package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ais-nbi/ais/internal/shell"
	"github.com/ais-nbi/ais/sdk"
	"github.com/ais-nbi/ais/sdk/local"
)

// clusterRefresh creates a cluster's inventory again.
type clusterRefresh struct {
	*session
	client  *sdk.Client
	bucket  sdk.Bucket
	options local.RefreshOptions
	// settings outlast a run that fails, and so leaves no inventory to read them from.
	settings sdk.CreateNBIMsg
}

func (r *clusterRefresh) run(ctx context.Context) (local.Update, error) {
	info, settings, err := r.client.NBISettings(ctx, r.bucket, r.options.Name)
	switch {
	case err == nil && r.options.IfOlderThan > 0 && time.Since(time.Unix(0, info.Started)) < r.options.IfOlderThan:
		return local.Update{Inventory: info}, nil
	case err == nil:
		r.settings = settings
		r.settings.Force = true
	case r.settings.Name == "" || !errors.Is(err, sdk.ErrInventoryNotFound):
		return local.Update{}, err
	}
	// The old inventory must not be given up for a bucket that cannot be listed.
	probe := sdk.ListRequest{LsoMsg: sdk.LsoMsg{Prefix: r.settings.Prefix, Flags: sdk.LsNameOnly}, Limit: 1}
	if _, err := sdk.ListPage(ctx, r.client, r.bucket, probe); err != nil {
		return local.Update{}, err
	}
	r.warn(fmt.Sprintf("a cluster removes inventory %s first, so %s has none until the new one is whole", r.settings.Name, r.bucket))
	id, err := r.client.CreateNBI(ctx, r.bucket, r.settings)
	if err != nil {
		return local.Update{}, err
	}
	if _, err := r.followJob(ctx, r.client, id, 0); errors.Is(err, sdk.ErrAborted) {
		return local.Update{}, sdk.Errorf(sdk.ErrAborted, "%w", err).WithHint("the old inventory is gone; create it again: %s", r.createCommand())
	} else if err != nil {
		return local.Update{}, err
	}
	inventories, err := r.client.ShowNBI(ctx, r.bucket, r.settings.Name)
	if err != nil {
		return local.Update{}, err
	}
	return local.Update{Inventory: inventories[0], JobID: id}, nil
}

func (r *clusterRefresh) createCommand() string {
	command := fmt.Sprintf("ais nbi create %s --force --inv-name %s --props %s", shell.Quote(r.bucket.String()), r.settings.Name, r.settings.Props)
	if r.settings.Prefix != "" {
		command += " --prefix " + shell.Quote(r.settings.Prefix)
	}
	return command
}
