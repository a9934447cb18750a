package local

import (
	"context"
	"errors"
	"io/fs"
	"path"
	"strings"
	"syscall"

	"github.com/ais-nbi/ais/internal/shell"
	"github.com/ais-nbi/ais/internal/store"
	"github.com/ais-nbi/ais/sdk"
)

// notFound is the error for a bucket that has no inventory, or none of this name.
func (e *Engine) notFound(bucket sdk.Bucket, folder *store.Folder, name string) error {
	_, err := sdk.ListRequest{Inventory: name}.ChooseInventory(bucket, nil)
	return e.hintElsewhere(err, bucket, folder)
}

// hintElsewhere adds to a failed search the likeliest cause: another endpoint, or
// a creation that has not finished.
func (e *Engine) hintElsewhere(err error, bucket sdk.Bucket, folder *store.Folder) error {
	if inventories, _ := folder.Inventories(); len(inventories) > 0 {
		return err
	}
	if jobs := folder.Unfinished(); len(jobs) > 0 {
		job := jobs[len(jobs)-1]
		if job.State == sdk.JobRunning {
			return sdk.Errorf(sdk.ErrInventoryNotFound, "%w yet", err).WithHint("wait for the job that creates one: ais wait %s", job.ID)
		}
		return sdk.Errorf(sdk.ErrInventoryNotFound, "%w yet", err).WithHint("finish the one that was begun: %s", resumeCommand(job))
	}
	if parent, prefix := e.enclosingTree(bucket); prefix != "" {
		return sdk.Errorf(sdk.ErrInventoryNotFound, "%w", err).
			WithHint("a directory above it has one: ais ls %s --inventory --prefix %s", shell.Quote(parent.String()), shell.Quote(prefix))
	}
	others := e.atOtherEndpoints(bucket, folder)
	switch {
	case len(others) == 0:
		return err
	case others[0].Endpoint == "":
		return sdk.Errorf(sdk.ErrInventoryNotFound, "%w at %s", err, folder.Endpoint).
			WithHint("the store has that bucket at the provider's own endpoint: leave out --endpoint-url, and its variables")
	default:
		return sdk.Errorf(sdk.ErrInventoryNotFound, "%w at this endpoint", err).
			WithHint("the store has that bucket on another server: add --endpoint-url %s", shell.Quote(others[0].Endpoint))
	}
}

// enclosingTree returns the nearest directory above bucket that has an inventory,
// and bucket's prefix there; "" if there is none.
func (e *Engine) enclosingTree(bucket sdk.Bucket) (parent sdk.Bucket, prefix string) {
	for parent = bucket; bucket.Provider == sdk.ProviderFile && parent.Name != path.Dir(parent.Name); {
		parent.Name, prefix = path.Dir(parent.Name), path.Base(parent.Name)+"/"+prefix
		if inventories, _ := e.store.Folder(parent, "").Inventories(); len(inventories) > 0 {
			return parent, prefix
		}
	}
	return bucket, ""
}

// atOtherEndpoints returns the folders of the same bucket name on other servers.
func (e *Engine) atOtherEndpoints(bucket sdk.Bucket, folder *store.Folder) []*store.Folder {
	var others []*store.Folder
	folders, _ := e.store.Folders(bucket.Provider) // what cannot be read cannot be offered
	for _, other := range folders {
		if other.Bucket == folder.Bucket && other.Endpoint != folder.Endpoint {
			others = append(others, e.store.Folder(bucket, other.Endpoint))
		}
	}
	return others
}

// explain tells what to do about damage.
func (o *opened) explain(err error) error {
	var failure *sdk.Error
	if !errors.As(err, &failure) || !errors.Is(err, sdk.ErrCorrupt) && !errors.Is(err, sdk.ErrIncomplete) {
		return err
	}
	explained := sdk.Errorf(failure.Kind, "inventory %s of %s: %w", o.info.Name, o.info.Bucket, err)
	if o.Generation > 0 {
		return explained.WithHint("remove it: ais nbi rm %s --inv-name %s", shell.Quote(o.info.Bucket), o.info.Name)
	}
	return explained.WithHint("take it again: %s --force", o.createCommand())
}

func (o *opened) createCommand() string {
	command := "ais nbi create " + shell.Quote(o.info.Bucket) + " --inv-name " + o.Name
	if o.info.Prefix != "" {
		command += " --prefix " + shell.Quote(o.info.Prefix)
	}
	return command
}

func resumeCommand(job *store.Job) string {
	command := "ais nbi create " + shell.Quote(string(job.Meta.Bucket)) + " --resume"
	if job.Name != job.ID {
		command += " --inv-name " + job.Name
	}
	return command
}

// explainStop is the error of a job that did not finish. It keeps the cause's
// kind and advice, and adds how to go on.
func explainStop(job *store.Job, cause error) error {
	kind, hints := sdk.ErrAborted, []string{}
	var failure *sdk.Error
	var fileErr *fs.PathError
	switch {
	case errors.As(cause, &failure):
		if kind = failure.Kind; failure.Hint != "" {
			hints = append(hints, failure.Hint)
		}
	case errors.Is(cause, syscall.ENOSPC), errors.Is(cause, syscall.EDQUOT):
		hints = append(hints, "free some space")
	case errors.As(cause, &fileErr):
		hints = append(hints, "check the store's folder, which AIS_NBI_DIR chooses")
	}
	stopped := sdk.Errorf(kind, "%w", cause)
	if errors.Is(cause, context.Canceled) {
		stopped = sdk.Errorf(kind, "job %s was interrupted after %d names: %w", job.ID, job.Objects, cause)
	}
	if job.State == sdk.JobResumable {
		hints = append(hints, "what was listed is kept; to go on: "+resumeCommand(job))
	}
	return stopped.WithHint("%s", strings.Join(hints, "; "))
}
