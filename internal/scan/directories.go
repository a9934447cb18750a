package scan

import (
	"context"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/packed"
	"github.com/ais-nbi/ais/internal/provider"
)

// dropEmptyDirectories removes the directories that hold nothing but markers.
// A server lists those, and an inventory, which stores no marker, does not.
func dropEmptyDirectories(ctx context.Context, fetcher *fetcher, entries []inventory.Entry) ([]inventory.Entry, error) {
	var directories []string
	for index := range entries {
		if entries[index].Dir {
			directories = append(directories, entries[index].Name)
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	check := directoryCheck{fetcher: fetcher, group: group, occupied: map[string]bool{}}
	check.start(ctx, directories)
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return slices.DeleteFunc(entries, func(entry inventory.Entry) bool { return entry.Dir && !check.occupied[entry.Name] }), nil
}

// directoryCheck looks for an object in each directory. One flat page settles
// many small ones, so it starts with all of them and splits those left over.
type directoryCheck struct {
	fetcher  *fetcher
	group    *errgroup.Group
	mutex    sync.Mutex
	occupied map[string]bool
}

// start checks sorted sibling directories.
func (c *directoryCheck) start(ctx context.Context, directories []string) {
	switch len(directories) {
	case 0:
	case 1:
		c.group.Go(func() error { return c.checkOne(ctx, directories[0]) })
	default:
		c.group.Go(func() error { return c.checkMany(ctx, directories) })
	}
}

func (c *directoryCheck) checkOne(ctx context.Context, directory string) error {
	// Room for the directory's own marker, and a few of its children's.
	lookup := chain{request: provider.Request{Prefix: directory, Limit: 10}}
	var page provider.Page
	for {
		if err := c.fetcher.next(ctx, &lookup, &page); err != nil {
			return err
		}
		if len(c.unsettled([]string{directory}, page.Entries)) == 0 || page.Token == "" {
			return nil
		}
		lookup.request.Limit = 0
	}
}

func (c *directoryCheck) checkMany(ctx context.Context, directories []string) error {
	shared := packed.SharedLength(directories[0], directories[len(directories)-1])
	prefix := directories[0][:shared]
	// A prefix may not end inside a character.
	if seekable(prefix) == prefix {
		var page provider.Page
		if err := c.fetcher.next(ctx, &chain{request: provider.Request{Prefix: prefix}}, &page); err != nil {
			return err
		}
		if directories = c.unsettled(directories, page.Entries); page.Token == "" {
			return nil
		}
	}
	for len(directories) > 0 {
		branch, count := directories[0][:min(shared+1, len(directories[0]))], 1
		for count < len(directories) && strings.HasPrefix(directories[count], branch) {
			count++
		}
		c.start(ctx, directories[:count])
		directories = directories[count:]
	}
	return nil
}

// unsettled notes the directories that hold one of entries, and returns the others.
func (c *directoryCheck) unsettled(directories []string, entries []inventory.Entry) []string {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for index := range entries {
		name := entries[index].Name
		at, found := slices.BinarySearch(directories, name)
		if !found {
			at--
		}
		if at >= 0 && strings.HasPrefix(name, directories[at]) && !provider.IsMarker(&entries[index]) {
			c.occupied[directories[at]] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(directories), func(directory string) bool { return c.occupied[directory] })
}
