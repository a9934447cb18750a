package local

import (
	"slices"
	"strings"
	"sync"

	"github.com/ais-nbi/ais/internal/pattern"
	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/scan"
	"github.com/ais-nbi/ais/sdk"
)

// pruner is a lister that can leave names and directories unread.
type pruner interface {
	Prune(isExcluded func(name string) bool)
}

// matcherOf returns a test of names that any goroutine may use.
func matcherOf(globs []string) (func(name string) bool, error) {
	compiled, err := pattern.Excludes(globs)
	if err != nil {
		return nil, err
	}
	matchers := sync.Pool{New: func() any { return compiled.Matcher() }}
	return func(name string) bool {
		matches, _ := matchers.Get().(func(string) bool)
		defer matchers.Put(matches)
		return matches(name)
	}, nil
}

func validateExcludes(excludes sdk.Excludes) (err error) {
	if !excludes.IsZero() {
		_, err = pattern.Excludes(excludes.Globs())
	}
	return err
}

// skipExcluded spares a listing the directories that are excluded with all that
// they hold. Other excluded names may still come.
func skipExcluded(lister provider.Lister, options *scan.Options, excludes sdk.Excludes) error {
	if excludes.IsZero() {
		return nil
	}
	globs := excludes.Globs()
	isExcluded, err := matcherOf(globs)
	if err != nil {
		return err
	}
	// A glob such as "a/?" matches "a/b", and says nothing of "a/bc". One that ends
	// in a slash holds for whatever follows.
	for index, glob := range globs {
		globs[index] = strings.TrimSuffix(glob, "/") + "/"
	}
	isInExcluded, err := matcherOf(globs)
	if err != nil {
		return err
	}
	if tree, canPrune := lister.(pruner); canPrune {
		tree.Prune(func(name string) bool {
			if strings.HasSuffix(name, "/") {
				return isInExcluded(name)
			}
			return isExcluded(name)
		})
		return nil
	}
	options.Skip = func(name string) string {
		directory := name[:strings.LastIndexByte(name, '/')+1]
		if !isInExcluded(directory) {
			return ""
		}
		// The outermost one saves the most.
		for end := range len(directory) {
			if directory[end] == '/' && isInExcluded(directory[:end+1]) {
				return directory[:end+1]
			}
		}
		return directory
	}
	return nil
}

// withoutExcluded drops the excluded names.
func withoutExcluded(source batches, excludes sdk.Excludes) (batches, error) {
	if excludes.IsZero() {
		return source, nil
	}
	compiled, err := pattern.Excludes(excludes.Globs())
	if err != nil {
		return nil, err
	}
	isExcluded := compiled.Matcher()
	return edit(source, func(batch []sdk.Entry) []sdk.Entry {
		return slices.DeleteFunc(batch, func(entry sdk.Entry) bool { return isExcluded(entry.Name) })
	}), nil
}
