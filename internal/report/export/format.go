package export

import (
	"io"
	"strings"

	"github.com/ais-nbi/ais/formatters"
	"github.com/ais-nbi/ais/internal/report"
	"github.com/ais-nbi/ais/sdk"
)

// encoder writes one data file. Close completes it.
type encoder interface {
	Write(entries []sdk.Entry) error
	Close() error
}

// Format is a kind of data file.
type Format struct {
	fileFormat string // in the manifest
	extension  string
	schema     func(props sdk.Props) string
	newEncoder func(out io.Writer, bucket string, props sdk.Props) encoder
}

// ParseFormat reads csv, parquet or jsonl, in any letter case.
func ParseFormat(name string) (Format, error) {
	switch strings.ToLower(name) {
	case "csv":
		return Format{report.FormatCSV, ".csv.gz", csvSchema, newCSVEncoder}, nil
	case "parquet":
		return Format{report.FormatParquet, ".parquet", parquetSchemaText, newParquetEncoder}, nil
	case "jsonl":
		return Format{report.FormatJSONLines, ".jsonl", jsonSchema, newJSONEncoder}, nil
	}
	return Format{}, sdk.Errorf(sdk.ErrInvalid, "unknown format %q", name).WithHint("use csv, parquet or jsonl")
}

func jsonSchema(props sdk.Props) string { return strings.ReplaceAll(props.String(), ",", ", ") }

// newJSONEncoder writes what a listing with --jsonl does.
func newJSONEncoder(out io.Writer, _ string, props sdk.Props) encoder {
	options := formatters.Options{Format: formatters.JSONLines}
	return formatters.NewWriter(out, options, formatters.EntryLayout(formatters.EntryView{Props: props}, options))
}
