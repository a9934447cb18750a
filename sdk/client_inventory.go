package sdk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"slices"
	"strings"

	"github.com/ais-nbi/ais/internal/aistore"
	"github.com/ais-nbi/ais/internal/inventory"
)

// sampleSize is how many entries show which properties an inventory stores.
const sampleSize = 100

// inventoryReader lists one inventory of a cluster, and checks at every page
// that it is still the same one, on the targets that it was made on.
type inventoryReader struct {
	client     *Client
	bucket     Bucket
	request    ListRequest
	info       NBIInfo
	madeWith   Props // 0 while they are not known
	lenience   *lenience
	mapVersion int64
}

func (c *Client) openInventory(ctx context.Context, bucket Bucket, request ListRequest) (*inventoryReader, error) {
	if !bucket.IsRemote() {
		return nil, Errorf(ErrInventoryNotFound, "%s lives inside the cluster, and only remote buckets have inventories", bucket).
			WithHint("list it directly: %s", inventory.ActionList.On(bucket.String()))
	}
	// The map comes first, so that any change that could have shrunk Ntotal shows as a new version.
	nodes, mapErr := c.conn.ClusterMap(ctx)
	if mapErr != nil && aistore.StatusOf(mapErr) != http.StatusForbidden {
		return nil, aistore.Explain(mapErr, Bucket{}, aistore.NeedsAccess)
	}
	inventories, err := c.inventories(ctx, bucket)
	if err != nil {
		return nil, err
	}
	reader := &inventoryReader{client: c, bucket: bucket, request: request, lenience: &lenience{request: request}, mapVersion: nodes.Version}
	jobs, _ := c.creations(ctx, bucket) // not everyone may see them
	reader.madeWith = propsOfLast(jobs)
	if err := checkNotCreating(bucket, jobs); err != nil {
		return nil, err
	}
	if reader.info, err = request.ChooseInventory(bucket, inventories); err != nil {
		return nil, err
	}
	defer reader.lenience.warn()
	return reader, reader.checkTargets(nodes, mapErr)
}

// checkNotCreating is needed since an inventory shows as soon as one target has
// its share. Asking another for a page would leave a lock there, on which its
// job would then wait for ever.
func checkNotCreating(bucket Bucket, jobs []Job) error {
	for _, job := range jobs {
		if job.State == JobRunning {
			return Errorf(ErrInventoryNotFound, "the inventory of %s is still being created", bucket).
				WithHint("wait for it: %s", inventory.ActionWait.On(job.ID))
		}
	}
	return nil
}

func (r *inventoryReader) incomplete(format string, arguments ...any) *Error {
	return Errorf(ErrIncomplete, "inventory %s of %s %s", r.info.Name, r.bucket, fmt.Sprintf(format, arguments...)).
		WithHint("create it again: %s", recreation(r.info, r.madeWith))
}

// checkTargets is the only way to see that a target's share is missing, since
// Ntotal shrinks to match.
func (r *inventoryReader) checkTargets(nodes aistore.ClusterMap, mapErr error) error {
	if aistore.StatusOf(mapErr) == http.StatusForbidden {
		return r.lenience.excuse(Errorf(ErrDenied, "the cluster at %s denies its map, so a missing target would go unseen", r.client.Endpoint()).
			WithHint("ask the cluster's admin for the SHOW-CLUSTER permission, or list unchecked with %s", inventory.OptionAllowPartial))
	}
	if mapErr != nil {
		return aistore.Explain(mapErr, Bucket{}, aistore.NeedsAccess)
	}
	inactive := nodes.Inactive()
	active, then := len(nodes.Targets)-len(inactive), int(r.info.Nat)
	switch {
	case then == 0: // the gateway reports any one target's
		return r.lenience.excuse(r.incomplete("has a share without metadata, as a rebalance leaves on a new target"))
	case active < then:
		problem := r.incomplete("lacks the names of %d of its %d targets", then-active, then)
		if len(inactive) > 0 {
			problem = r.incomplete("lacks the names of %d of its %d targets (not active: %s)",
				then-active, then, r.client.conn.Printable(strings.Join(inactive, ", ")))
		}
		return r.lenience.excuse(problem.WithHint("bring the targets back, take the rest with %s, or %s", inventory.OptionAllowPartial, inventory.HintOf(problem)))
	case active > then:
		return r.lenience.excuse(r.incomplete("was made on %d targets, and the cluster now has %d", then, active))
	default:
		return nil
	}
}

// guard is the Guard of a [aistore.Inventory]. A target may have left and come back
// while the page was built, so a new map means that the page is asked for again.
func (r *inventoryReader) guard(ctx context.Context) (trusted bool, err error) {
	inventories, err := r.client.inventories(ctx, r.bucket)
	if err != nil {
		return false, err
	}
	nodes, mapErr := r.client.conn.ClusterMap(ctx)
	if err := r.checkTargets(nodes, mapErr); err != nil {
		return false, err
	}
	// The times are the first and last of all targets', so they narrow when one is away.
	if !slices.ContainsFunc(inventories, func(now NBIInfo) bool {
		return now.Name == r.info.Name && (now.Started == r.info.Started || now.Started < r.info.Finished && now.Finished > r.info.Started)
	}) {
		return false, r.incomplete("was replaced or removed during the listing").WithHint("list it again")
	}
	trusted, r.mapVersion = nodes.Version == r.mapVersion, nodes.Version
	return trusted, nil
}

// diagnose explains a failed page by what has changed, if anything has.
func (r *inventoryReader) diagnose(ctx context.Context, err error) error {
	status := aistore.StatusOf(err)
	if status == 0 || status == http.StatusUnauthorized || status == http.StatusForbidden {
		return aistore.Explain(err, r.bucket, aistore.NeedsAccess)
	}
	if _, changed := r.guard(ctx); errors.Is(changed, ErrIncomplete) || errors.Is(changed, ErrBucketNotFound) {
		return changed
	}
	if status == http.StatusNotFound {
		return r.incomplete("is missing on a target: %v", err)
	}
	var failure *aistore.Error
	if errors.As(err, &failure) && failure.AboutChunk() {
		return Errorf(ErrCorrupt, "inventory %s of %s is damaged: %w", r.info.Name, r.bucket, err).WithHint("%s", inventory.HintOf(r.incomplete("")))
	}
	return aistore.Explain(err, r.bucket, aistore.NeedsAccess)
}

func (r *inventoryReader) batches(ctx context.Context, query aistore.Query) iter.Seq2[[]aistore.Entry, error] {
	query.Flags &^= uint64(LsCached)
	query.Tolerate = r.lenience.tolerates
	batches := r.client.conn.ListInventory(ctx, query, aistore.Inventory{
		Name: r.info.Name, Names: r.info.Ntotal, Chunks: int64(r.info.Chunks), Targets: int64(r.info.Nat), Guard: r.guard,
	})
	return r.lenience.apply(batches, func(err error) error { return r.diagnose(ctx, err) })
}

// isWhole reports whether the request covers every stored name.
func (r *inventoryReader) isWhole() bool {
	return strings.HasPrefix(r.info.Prefix, r.request.Prefix) && r.request.ContinuationToken == "" && !r.request.Flags.Has(LsNoRecursion)
}

func (r *inventoryReader) listing(ctx context.Context) (*clusterListing, error) {
	props, err := r.props(ctx)
	if err != nil {
		return nil, err
	}
	flags := r.request.Flags
	listing := &clusterListing{
		batches:    r.batches(ctx, wireQuery(r.request, r.bucket, props)),
		projection: projection{props: props, onlyCached: flags.Has(LsCached), noDirs: flags.Has(LsNoDirs)},
		inventory:  &r.info,
	}
	if r.isWhole() {
		listing.batches = r.counted(listing.batches)
	}
	if props.Has(PropSize) && r.info.Chunks > r.info.Nat {
		listing.batches = r.doubtingSizes(listing.batches)
	}
	return listing, nil
}

// doubtingSizes warns at the first size that may be wrong. Past a target's first
// chunk, AIStore 5.0 can give an empty object the size of another.
func (r *inventoryReader) doubtingSizes(batches iter.Seq2[[]aistore.Entry, error]) iter.Seq2[[]aistore.Entry, error] {
	inDoubt := func(entry aistore.Entry) bool {
		return entry.Size != 0 && !entry.SizeChecked && entry.Flags&aistore.EntryDir == 0
	}
	return func(yield func([]aistore.Entry, error) bool) {
		warned := false
		for batch, err := range batches {
			if !warned && slices.ContainsFunc(batch, inDoubt) {
				warned = true
				inventory.Warnf(r.request, "in inventory %s of %s, AIStore 5.0 may give an empty object the size of another; for exact sizes, create it with %s",
					r.info.Name, r.bucket, inventory.OptionLocal)
			}
			if !yield(batch, err) {
				return
			}
		}
	}
}

// counted holds a whole listing to Ntotal.
func (r *inventoryReader) counted(batches iter.Seq2[[]aistore.Entry, error]) iter.Seq2[[]aistore.Entry, error] {
	return func(yield func([]aistore.Entry, error) bool) {
		defer r.lenience.warn()
		var count int64
		for batch, err := range batches {
			if count += int64(len(batch)); count > r.info.Ntotal && !r.request.AllowPartial {
				err = r.incomplete("should hold %d names, and the cluster listed more", r.info.Ntotal)
			}
			if !yield(batch, err) || err != nil {
				return
			}
		}
		if count != r.info.Ntotal {
			problem := r.incomplete("should hold %d names, and the cluster listed %d", r.info.Ntotal, count)
			if err := r.lenience.excuse(problem.WithHint("try again, take these with %s, or %s", inventory.OptionAllowPartial, inventory.HintOf(problem))); err != nil {
				yield(nil, err)
			}
		}
	}
}

// sample returns the first entries. It fails unless every target has its share.
func (r *inventoryReader) sample(ctx context.Context) ([]aistore.Entry, error) {
	for batch, err := range r.batches(ctx, aistore.Query{Bucket: aistore.BucketOf(r.bucket), Flags: uint64(LsNBI), WithDetails: true, Want: sampleSize}) {
		return batch[:min(len(batch), sampleSize)], err
	}
	if r.info.Ntotal > 0 {
		return nil, r.lenience.excuse(r.incomplete("should hold %d names, and the cluster listed none", r.info.Ntotal))
	}
	return nil, nil
}

func (r *inventoryReader) total(ctx context.Context) (int64, error) {
	defer r.lenience.warn()
	if _, err := r.sample(ctx); err != nil {
		return 0, err
	}
	if r.request.Limit > 0 {
		return min(r.info.Ntotal, r.request.Limit), nil
	}
	return r.info.Ntotal, nil
}

// props returns what the listing will carry, and refuses what was not stored.
func (r *inventoryReader) props(ctx context.Context) (Props, error) {
	// These two backends give the size even when only names are asked for.
	certain := PropName | PropCached
	if r.bucket.Provider == ProviderAWS || r.bucket.Provider == ProviderGCP {
		certain |= PropSize
	}
	if wanted, _ := r.request.Select(usualRemoteProps, ^Props(0)); certain.Has(wanted) {
		return wanted, nil
	}
	stored, err := r.stored(ctx)
	if err != nil {
		return 0, err
	}
	stored |= certain
	wanted, _ := r.request.Select(usualRemoteProps&stored, stored)
	if missing := wanted &^ stored; missing != 0 && r.info.Ntotal > 0 {
		return 0, Errorf(ErrInvalid, "inventory %s of %s does not hold %s", r.info.Name, r.bucket, missing).
			WithHint("%s", inventory.AdviseStoring(r.info, stored|missing))
	}
	return wanted, nil
}

// stored goes by a sample, since a cluster does not record the properties. Sizes
// that are all zero may be true: only the create job can say that they are not.
func (r *inventoryReader) stored(ctx context.Context) (Props, error) {
	sample, err := r.sample(ctx)
	stored := propsSeen(sample)
	if err != nil || stored.Has(PropSize) {
		return stored, err
	}
	return stored | cmp.Or(r.madeWith, PropSize)&PropSize, nil
}

// creations returns the bucket's create jobs that the cluster remembers, oldest first.
func (c *Client) creations(ctx context.Context, bucket Bucket) ([]Job, error) {
	jobs, err := c.Jobs(ctx, JobQuery{Kind: JobCreateInventory, All: true})
	return slices.DeleteFunc(jobs, func(job Job) bool { return job.Bucket != bucket.String() }), err
}

// propsOfLast returns the properties that the last finished job stored, or 0.
func propsOfLast(jobs []Job) Props {
	for _, job := range slices.Backward(jobs) {
		if job.State == JobFinished && customValue(job.Settings, "props:") != "" {
			return propsIn(job.Settings)
		}
	}
	return 0
}

// propsIn reads a job's settings, such as "s3://b, props:name,size, flags:no-dirs".
func propsIn(settings string) Props {
	props, err := ParseProps(customValue(settings, "props:"))
	if err != nil {
		return allRemoteProps
	}
	return props
}
