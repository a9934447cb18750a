package formatters

import (
	"fmt"
	"strings"

	"github.com/ais-nbi/ais/sdk/query"
)

// UsageView says what the rows of a disk usage are.
type UsageView struct {
	By query.Grouping
	// Slashes is how many a directory has at the full depth. One with fewer has
	// rows for its subdirectories too.
	Slashes int
	// Total is that of all rows, shown or not.
	Total query.Total
}

// UsageLayout returns the layout of a disk usage. The group comes last in a
// table, where a long name moves no figure.
func UsageLayout(view UsageView, options Options) Layout[query.Usage] {
	header, field := strings.ToUpper(string(view.By)), "group"
	switch view.By {
	case query.ByDirectory:
		field = "prefix"
	case query.BySize:
		header = "OBJECT-SIZE"
	}
	objects := func(row *query.Usage) Cell { return Number(row.Objects) }
	columns := []Column[query.Usage]{
		{Field: field, Cell: func(row *query.Usage) Cell { return Text(row.Group) }},
		{Header: "OBJECTS", Field: "objects", Cell: objects, right: true},
		{Header: "SIZE", Field: "bytes", Cell: func(row *query.Usage) Cell { return Size(row.Bytes) }, right: true},
		{Header: "SHARE", Cell: func(row *query.Usage) Cell { return Text(view.share(row, options.Width)) }},
		{Header: header, Cell: func(row *query.Usage) Cell { return Text(view.label(row.Group)) }},
	}
	return Layout[query.Usage]{Columns: columns}
}

// share is a percentage of all bytes, and on a terminal a bar.
func (v UsageView) share(row *query.Usage, terminalWidth int) string {
	const shortestBar, longestBar = 8, 30
	fraction := float64(row.Bytes) / float64(max(v.Total.Bytes, 1))
	percentage := fmt.Sprintf("%5.1f%%", 100*fraction)
	if terminalWidth == 0 {
		return percentage
	}
	return percentage + " " + Bar(fraction, min(max(terminalWidth/5, shortestBar), longestBar))
}

// Bar fills a fraction of width columns, to an eighth of one.
func Bar(fraction float64, width int) string {
	eighths := int(min(max(fraction, 0), 1)*float64(8*width) + 0.5)
	if fraction > 0 {
		eighths = max(eighths, 1)
	}
	drawn := strings.Repeat("█", eighths/8) + [...]string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[eighths%8]
	return drawn + strings.Repeat(" ", width-(eighths+7)/8)
}

// label cannot be taken for a directory's name, which ends in a slash.
func (v UsageView) label(group string) string {
	switch {
	case v.By == query.ByDirectory && group == "":
		return "(top level)"
	case v.By == query.ByDirectory && strings.Count(group, "/") < v.Slashes:
		return group + " (directly in it)"
	case v.By == query.ByAge && group == "":
		return "(unknown)"
	case group == "":
		return "(none)"
	default:
		return group
	}
}
