package report

import (
	"context"
	"io"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/ais-nbi/ais/internal/exchange"
)

// Under a configuration's folder, providers lay out their reports like this:
//
//	2024-05-07T01-00Z/manifest.json
//	data/FILE
//	incremental_inventory/2024-05-07T01-1000Z/manifest.json
//	incremental_inventory/2024-05-07T01-1000Z/data/FILE
const (
	// DataFolder holds the data files.
	DataFolder        = "data"
	incrementalFolder = "incremental_inventory"
)

var (
	fullFolderPattern        = regexp.MustCompile(`^\d{4}-\d\d-\d\dT\d\d-\d\dZ$`)
	incrementalFolderPattern = regexp.MustCompile(`^\d{4}-\d\d-\d\dT\d\d-\d{4}Z$`)
)

// tree is where reports lie: a folder on disk, or a bucket. Its names have
// slashes, and its top is ".". A name that it lacks is [os.ErrNotExist].
type tree interface {
	// read passes a file to consume. After a passing fault, it does so again.
	read(ctx context.Context, name string, consume func(io.Reader) error) error
	// folders returns the names of the folders in one, in any order.
	folders(ctx context.Context, folder string) ([]string, error)
	// show returns a name as the user would type it.
	show(name string) string
	io.Closer
}

// place is a file or a folder in a tree.
type place struct {
	tree tree
	name string
}

func (p place) String() string { return exchange.Printable(p.tree.show(p.name)) }

func (p place) onDisk() bool {
	_, onDisk := p.tree.(*diskTree)
	return onDisk
}

// parent and join leave a key's doubled slashes and dots alone, as package path would not.
func (p place) parent() place {
	if slash := strings.LastIndexByte(p.name, '/'); slash >= 0 {
		return place{p.tree, p.name[:slash]}
	}
	return place{p.tree, "."}
}

func (p place) join(names ...string) place {
	if p.name != "." {
		names = append([]string{p.name}, names...)
	}
	return place{p.tree, strings.Join(names, "/")}
}

// dataFolder returns the folder that the provider keeps a manifest's data files in.
func (p place) dataFolder() place {
	if folder := p.parent(); fullFolderPattern.MatchString(path.Base(folder.name)) {
		return folder.parent().join(DataFolder)
	}
	return p.parent().join(DataFolder)
}

// dataPlaces returns where a manifest's data file may lie, likeliest first: at
// its key in a delivered report, and beside the manifest in a copied one.
func (p place) dataPlaces(key string) []place {
	folder, base := p.parent(), path.Base(key)
	places := []place{folder.join(key), p.dataFolder().join(base), folder.join(base), folder.join(DataFolder, base)}
	if !p.onDisk() {
		if atKey := (place{p.tree, key}); strings.HasPrefix(key, folder.parent().name+"/") {
			places = slices.Insert(places, 0, atKey)
		} else {
			places = append(places, atKey)
		}
	}
	var distinct []place
	for _, candidate := range places {
		if !slices.Contains(distinct, candidate) {
			distinct = append(distinct, candidate)
		}
	}
	return distinct
}

// readSmall returns a file's first bytes, one more than limit at most.
func (p place) readSmall(ctx context.Context, limit int64) (data []byte, err error) {
	err = p.tree.read(ctx, p.name, func(source io.Reader) (err error) {
		data, err = io.ReadAll(io.LimitReader(source, limit+1))
		return err
	})
	return data, err
}

// datedFolders returns the folders in p that match, newest first.
func (p place) datedFolders(ctx context.Context, pattern *regexp.Regexp) ([]string, error) {
	names, err := p.tree.folders(ctx, p.name)
	if os.IsNotExist(err) {
		return nil, nil
	}
	names = slices.DeleteFunc(names, func(name string) bool { return !pattern.MatchString(name) })
	slices.Sort(names)
	slices.Reverse(names)
	return slices.Compact(names), err
}
