package local

import (
	"context"
	"slices"

	"github.com/ais-nbi/ais/internal/shell"
	"github.com/ais-nbi/ais/internal/snapshot"
	"github.com/ais-nbi/ais/internal/store"
	"github.com/ais-nbi/ais/sdk"
)

// ResumeNBI finishes the bucket's latest creation or refresh that stopped, and
// lists only what that had not stored. The job keeps its ID, settings and access.
// The message may be empty; its Name chooses among stopped jobs, and any other
// setting must be the job's own. With nothing to resume it returns ErrJobNotFound.
func (e *Engine) ResumeNBI(ctx context.Context, bucket sdk.Bucket, message sdk.CreateNBIMsg) (jobID string, err error) {
	if _, err := message.Normalize(bucket); err != nil {
		return "", err
	}
	folder, err := e.folderToContinue(bucket)
	if err != nil {
		return "", err
	}
	lock, err := lockFolder(folder)
	if err != nil {
		return "", err
	}
	defer lock.Unlock()
	jobs := slices.DeleteFunc(lock.Unfinished(), func(job *store.Job) bool { return message.Name != "" && job.Name != message.Name })
	if len(jobs) == 0 {
		return "", sdk.Errorf(sdk.ErrJobNotFound, "%s has no stopped creation to resume", bucket).
			WithHint("see the jobs: ais show job --all; or start one: ais nbi create %s", shell.Quote(bucket.String()))
	}
	job := jobs[len(jobs)-1]
	if !agrees(message, job.Meta) {
		return "", sdk.Errorf(sdk.ErrInvalid, "job %s was begun with other settings (%s)", job.ID, settingsOf(job)).
			WithHint("leave them out: %s", resumeCommand(job))
	}
	lister, err := e.openLister(ctx, bucket, job)
	if err != nil {
		return "", err
	}
	defer lister.Close()
	_, err = e.run(ctx, lock, job, e.collect(lister, e.scanOptions(string(job.Meta.Prefix))))
	return job.ID, err
}

// agrees reports whether all that the message sets is as in meta.
func agrees(message sdk.CreateNBIMsg, meta snapshot.Meta) bool {
	props, _ := message.Select(meta.Props, meta.Props) // the message is valid
	return props&^sdk.PropCached == meta.Props &&
		(message.Prefix == "" || message.Prefix == string(meta.Prefix)) &&
		(message.NamesPerChunk == 0 || message.NamesPerChunk == meta.NamesPerChunk)
}

// folderToContinue is folder for a call that goes on with stored settings. Those
// include the endpoint, if none is selected and the store has the bucket at just one.
func (e *Engine) folderToContinue(bucket sdk.Bucket) (*store.Folder, error) {
	folder, err := e.folder(bucket)
	if err != nil || folder.Endpoint != "" || folder.Exists() {
		return folder, err
	}
	if others := e.atOtherEndpoints(bucket, folder); len(others) == 1 {
		return others[0], nil
	}
	return folder, nil
}
