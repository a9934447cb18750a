package formatters

import (
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ais-nbi/ais/sdk/configs"
)

// PrintConfigs writes a provider's inventory configurations. A verbose table has
// a block for each, with a line for every element that any of them has.
func PrintConfigs(out io.Writer, options Options, all []configs.Config, verbose bool) error {
	switch {
	case options.Format != Table:
		return Print(out, options, Layout[configs.Config]{Columns: configColumns(), AppendJSON: marshal[configs.Config]}, all)
	case !verbose:
		return Print(out, options, Layout[configs.Config]{Columns: compactConfigColumns()}, all)
	}
	columns := slices.DeleteFunc(configColumns(), func(column Column[configs.Config]) bool {
		return !slices.ContainsFunc(all, func(config configs.Config) bool { return column.Cell(&config) != Cell{} })
	})
	return printBlocks(out, options, Layout[configs.Config]{Columns: columns}, all)
}

func compactConfigColumns() []Column[configs.Config] {
	type config = configs.Config
	return []Column[config]{
		{Header: "ID", Cell: func(c *config) Cell { return Text(c.ID) }},
		{Header: "ENABLED", Cell: func(c *config) Cell { return Bool(c.Enabled) }},
		{Header: "SCHEDULE", Cell: func(c *config) Cell { return OptionalText(scheduleOf(c)) }},
		{Header: "FORMAT", Cell: func(c *config) Cell { return OptionalText(c.Destination.Format) }, Spare: true},
		{Header: "VERSIONS", Cell: func(c *config) Cell { return OptionalText(c.IncludedObjectVersions) }, Spare: true},
		{Header: "PREFIX", Cell: func(c *config) Cell { return OptionalText(c.Filter.Prefix) }},
		{Header: "DESTINATION", Cell: func(c *config) Cell {
			if c.Destination.Prefix == "" {
				return OptionalText(c.Destination.BucketName())
			}
			return Text(c.Destination.BucketName() + "/" + c.Destination.Prefix)
		}},
	}
}

// scheduleOf shows an incremental stream too, since that runs even when ENABLED says no.
func scheduleOf(config *configs.Config) string {
	text := config.Schedule.Frequency
	if day := config.Schedule.DayOfMonth; day != 0 {
		text += "(" + strconv.Itoa(day) + ")"
	}
	if config.IncrementalInventory != nil && config.IncrementalInventory.Enabled {
		text += "+incremental"
	}
	return text
}

// configColumns are every element, flat.
func configColumns() []Column[configs.Config] {
	type config = configs.Config
	column := func(field string, cell func(*config) Cell) Column[config] {
		return Column[config]{Header: strings.ToUpper(strings.ReplaceAll(field, "_", " ")), Field: field, Cell: cell}
	}
	incremental := func(field string, cell func(*configs.Incremental) Cell) Column[config] {
		return column(field, func(c *config) Cell { return ifSet(c.IncrementalInventory, cell) })
	}
	seconds := func(since1970 *int64) Cell { return Time(time.Unix(*since1970, 0)) }
	size := func(bytes *int64) Cell { return Size(*bytes) }
	return []Column[config]{
		column("id", func(c *config) Cell { return Text(c.ID) }),
		column("enabled", func(c *config) Cell { return Bool(c.Enabled) }),
		column("frequency", func(c *config) Cell { return OptionalText(c.Schedule.Frequency) }),
		column("day_of_month", func(c *config) Cell { return nonZeroNumber(int64(c.Schedule.DayOfMonth)) }),
		column("auto_delete", func(c *config) Cell { return ifSet(c.Schedule.AutoDelete, func(on *bool) Cell { return Bool(*on) }) }),
		column("versions", func(c *config) Cell { return OptionalText(c.IncludedObjectVersions) }),
		column("optional_fields", func(c *config) Cell { return OptionalText(strings.Join(c.OptionalFields, ",")) }),
		column("prefix", func(c *config) Cell { return OptionalText(c.Filter.Prefix) }),
		column("modified_from", func(c *config) Cell { return ifSet(c.Filter.LastModifyBeginTimeStamp, seconds) }),
		column("modified_until", func(c *config) Cell { return ifSet(c.Filter.LastModifyEndTimeStamp, seconds) }),
		column("min_size", func(c *config) Cell { return ifSet(c.Filter.LowerSizeBound, size) }),
		column("max_size", func(c *config) Cell { return ifSet(c.Filter.UpperSizeBound, size) }),
		column("storage_class", func(c *config) Cell { return OptionalText(c.Filter.StorageClass) }),
		column("format", func(c *config) Cell { return OptionalText(c.Destination.Format) }),
		column("destination_bucket", func(c *config) Cell { return OptionalText(c.Destination.Bucket) }),
		column("destination_prefix", func(c *config) Cell { return OptionalText(c.Destination.Prefix) }),
		column("account_id", func(c *config) Cell { return OptionalText(c.Destination.AccountID) }),
		column("role_arn", func(c *config) Cell { return OptionalText(c.Destination.RoleARN) }),
		column("encryption", func(c *config) Cell { return encryptionCell(c.Destination.Encryption) }),
		column("key_id", func(c *config) Cell {
			return ifSet(c.Destination.Encryption.SSEKMS, func(key *configs.KMSKey) Cell { return OptionalText(key.KeyID) })
		}),
		incremental("incremental", func(i *configs.Incremental) Cell { return Bool(i.Enabled) }),
		incremental("incremental_seconds", func(i *configs.Incremental) Cell { return nonZeroNumber(i.Schedule.Frequency) }),
		incremental("incremental_fields", func(i *configs.Incremental) Cell { return OptionalText(strings.Join(i.OptionalFields, ",")) }),
		column("other", otherElementsCell),
	}
}

func ifSet[T any](value *T, cell func(*T) Cell) Cell {
	if value == nil {
		return Cell{}
	}
	return cell(value)
}

func nonZeroNumber(number int64) Cell {
	if number == 0 {
		return Cell{}
	}
	return Number(number)
}

func encryptionCell(encryption configs.Encryption) Cell {
	switch {
	case encryption.SSEKMS != nil:
		return Text("SSE-KMS")
	case encryption.SSEOSS:
		return Text("SSE-OSS")
	case encryption.SSES3:
		return Text("SSE-S3")
	}
	return Cell{}
}

func otherElementsCell(config *configs.Config) Cell {
	var pairs []string
	for _, path := range slices.Sorted(maps.Keys(config.Other)) {
		pairs = append(pairs, path+"="+config.Other[path])
	}
	return OptionalText(strings.Join(pairs, " "))
}
