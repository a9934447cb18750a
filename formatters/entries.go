package formatters

import (
	"slices"
	"strings"

	"github.com/ais-nbi/ais/sdk"
)

// EntryView says what a listing shows of its entries.
type EntryView struct {
	// Props are the columns. The name is always the first.
	Props sdk.Props
	// Order puts some of the other columns first, one property an element.
	Order []sdk.Props
	// Directories says that the listing can hold some, so CSV needs the column dir.
	Directories bool
}

// EntryLayout returns the layout of a listing, for a writer with the same options.
func EntryLayout(view EntryView, options Options) Layout[sdk.Entry] {
	layout := Layout[sdk.Entry]{Columns: entryColumns(view)}
	if view.Directories {
		layout.Columns = append(layout.Columns, Column[sdk.Entry]{Field: "dir", Cell: func(entry *sdk.Entry) Cell {
			if !entry.Dir && options.Format != CSV {
				return Cell{}
			}
			return Bool(entry.Dir)
		}})
	}
	switch props := view.Props | sdk.PropName; {
	case options.Format == Print0:
		layout.appendRows = appendExactNames
	case options.Format == Table && props == sdk.PropName:
		layout.appendRows = appendEscapedNames
	case options.Format == Table && props == sdk.PropName|sdk.PropSize:
		layout.appendRows = options.Units.appendNamesAndSizes
	}
	return layout
}

// entryColumns returns a column for each property of the view.
func entryColumns(view EntryView) []Column[sdk.Entry] {
	order := append([]sdk.Props{sdk.PropName}, view.Order...)
	for prop := sdk.PropSize; prop <= sdk.PropLocation; prop <<= 1 {
		order = append(order, prop)
	}
	var columns []Column[sdk.Entry]
	for index, prop := range order {
		if (view.Props | sdk.PropName).Has(prop) && slices.Index(order, prop) == index {
			field := prop.String()
			header := strings.ToUpper(strings.ReplaceAll(field, "_", "-"))
			columns = append(columns, Column[sdk.Entry]{Header: header, Field: field, Cell: entryCell(prop)})
		}
	}
	return columns
}

func entryCell(prop sdk.Props) func(*sdk.Entry) Cell {
	if prop == sdk.PropName {
		return func(entry *sdk.Entry) Cell { return Text(entry.Name) }
	}
	return func(entry *sdk.Entry) Cell {
		switch {
		case entry.Dir:
			return Cell{}
		case prop == sdk.PropSize:
			return Size(entry.Size)
		case prop == sdk.PropCached:
			return Bool(entry.Cached)
		case prop == sdk.PropLastModified:
			return Time(entry.LastModified)
		case prop == sdk.PropETag:
			return OptionalText(entry.ETag)
		case prop == sdk.PropStorageClass:
			return OptionalText(entry.StorageClass)
		case prop == sdk.PropChunked:
			return Bool(entry.Chunked)
		case entry.Cluster != nil:
			return clusterCell(prop, entry.Cluster)
		default:
			return Cell{}
		}
	}
}

func clusterCell(prop sdk.Props, cluster *sdk.ClusterProps) Cell {
	switch prop {
	case sdk.PropChecksum:
		return OptionalText(cluster.Checksum)
	case sdk.PropVersion:
		return OptionalText(cluster.Version)
	case sdk.PropAccessTime:
		return OptionalText(cluster.AccessTime)
	case sdk.PropCustom:
		return OptionalText(cluster.Custom)
	case sdk.PropCopies:
		return Number(int64(cluster.Copies))
	default:
		return OptionalText(cluster.Location)
	}
}
