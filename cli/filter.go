package cli

import (
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/sdk"
	"github.com/ais-nbi/ais/sdk/query"
)

// nameFilterFlags fill in the patterns of a filter.
func nameFilterFlags(filter *query.Filter) []cli.Flag {
	return []cli.Flag{
		patternFlag(&filter.Regex, "regex", "take only names in which `REGEX` matches"),
		patternFlag(&filter.Template, "template", "take only names that `TEMPLATE` expands to, as in 'shard-{000..999}.tar'"),
		repeatedFlag("glob", "take only names that `GLOB` matches as a whole, as in '**/*.jpg'; may be repeated",
			func(glob string) { filter.Globs = append(filter.Globs, glob) }),
		repeatedFlag("exclude", "leave out what `GLOB` would in a .gitignore, as in '*.tmp'; may be repeated",
			func(glob string) { filter.Excludes = append(filter.Excludes, glob) }),
	}
}

// filterFlags fill in all of a filter.
func filterFlags(filter *query.Filter) []cli.Flag {
	now := time.Now()
	readTime := func(text string) (time.Time, error) { return parseTime(text, now) }
	readBound := func(text string) (*int64, error) {
		size, err := parseSize(text)
		return &size, err
	}
	return append(nameFilterFlags(filter),
		parsedFlag(&filter.MinSize, parseSize, "min-size", "take only objects of at least `SIZE`, as in 10MB or 1.5GiB"),
		parsedFlag(&filter.MaxSize, readBound, "max-size", "take only objects of at most `SIZE`"),
		parsedFlag(&filter.NewerThan, readTime, "newer-than", "take only objects modified since `WHEN`, as in 30d or 2026-03-01 (UTC)"),
		parsedFlag(&filter.OlderThan, readTime, "older-than", "take only objects modified before `WHEN`"),
		repeatedFlag("storage-class", "take only objects in one of the `CLASSES`, as in GLACIER,DEEP_ARCHIVE", func(classes string) {
			for class := range strings.SplitSeq(classes, ",") {
				filter.StorageClasses = append(filter.StorageClasses, strings.TrimSpace(class))
			}
		}))
}

// filteredEngine returns the session's engine, narrowed by the filter.
func (s *session) filteredEngine(filter query.Filter) (sdk.Engine, error) {
	engine, err := s.engine()
	if err != nil {
		return nil, err
	}
	return query.Where(engine, filter)
}

// patternFlag may be given once. If the last one won, as with other flags, more
// names would pass than were meant.
func patternFlag(destination *string, name, usage string) cli.Flag {
	return &cli.StringSliceFlag{Name: name, Usage: usage, KeepSpace: true, Action: func(_ *cli.Context, patterns []string) error {
		if len(patterns) > 1 {
			return sdk.Errorf(sdk.ErrInvalid, "--%s can be given only once", name).
				WithHint("for any of several, write --regex 'a|b', or repeat --glob")
		}
		*destination = patterns[0]
		return nil
	}}
}
