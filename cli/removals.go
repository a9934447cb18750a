package cli

import (
	"context"
	"slices"
	"strings"

	"github.com/ais-nbi/ais/formatters"
	"github.com/ais-nbi/ais/sdk"
	"github.com/ais-nbi/ais/sdk/local"
)

// removals are what a command has removed, and not yet told.
type removals struct{ inventories, jobs []string }

// add suits [local.Options.Removed].
func (r *removals) add(removal local.Removal) {
	if removal.JobID != "" {
		r.jobs = append(r.jobs, removal.JobID)
	} else {
		r.inventories = append(r.inventories, removal.Inventory)
	}
}

// String returns "" if nothing was removed.
func (r *removals) String() string {
	var parts []string
	name := func(one, many string, names []string) {
		if len(names) == 1 {
			parts = append(parts, one+" "+names[0])
		} else if len(names) > 1 {
			parts = append(parts, many+" "+strings.Join(names, ", "))
		}
	}
	name("inventory", "inventories", r.inventories)
	name("the work of stopped job", "the work of stopped jobs", r.jobs)
	return strings.Join(parts, " and ")
}

func (s *session) takeRemovals() (taken *removals) {
	taken, s.removed = new(s.removed), removals{}
	return taken
}

func (r *removals) fields() []field {
	return []field{{"removed_inventories", formatters.List(r.inventories)}, {"removed_jobs", formatters.List(r.jobs)}}
}

// reportChange is reportInventory for a command that may have removed others.
func (s *session) reportChange(sentence string, info sdk.NBIInfo, fields ...field) error {
	removed := s.takeRemovals()
	if err := s.report(sentence, slices.Concat(fields, inventoryFields(info), removed.fields())...); err != nil {
		return err
	}
	if s.printsTable() && removed.String() != "" {
		s.say("Removed %s", removed)
	}
	return s.stdout.err
}

// noteRemovals tells on stderr of any that no result has named, as after a failure.
func (s *session) noteRemovals() {
	if removed := s.takeRemovals().String(); removed != "" {
		s.note("Removed %s", removed)
	}
}

// removingOnCluster runs a call that removes the named inventory, or else any that
// the bucket has. A cluster's reply does not say which went, so it looks first.
func (s *session) removingOnCluster(ctx context.Context, cluster sdk.Engine, bucket sdk.Bucket, name string, call func() error) error {
	before, _ := cluster.ShowNBI(ctx, bucket, name) // the call meets any fault that matters
	if err := call(); err != nil {
		return err
	}
	for _, info := range before {
		s.removed.add(local.Removal{Inventory: info.Name})
	}
	return nil
}
