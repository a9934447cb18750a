package snapshot

import (
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/ais-nbi/ais/internal/inventory"
)

// StorableProps are the properties that a snapshot can hold of an object.
var StorableProps = inventory.StoredProps

// column is a row's number in the table of properties, which is their order in a part.
type column int

const (
	columnName  column = 0
	columnCount        = column(len(inventory.Properties))
)

func (c column) property() *inventory.Property { return &inventory.Properties[c] }

func (c column) kind() inventory.Kind { return c.property().Kind() }

func (c column) prop() inventory.Props { return c.property().Prop }

func (c column) String() string { return c.property().Name }

func columnsOf(props inventory.Props) []column {
	var columns []column
	for candidate := range columnCount {
		if props.Has(candidate.prop()) {
			columns = append(columns, candidate)
		}
	}
	return columns
}

func (c column) encoding() format.Encoding {
	switch {
	case c.kind() == inventory.KindFlag:
		return format.Plain
	case c.kind() != inventory.KindText:
		return format.DeltaBinaryPacked
	case c.property().Random:
		return format.DeltaLengthByteArray
	default:
		return format.DeltaByteArray
	}
}

func (c column) physicalType() format.Type {
	switch c.kind() {
	case inventory.KindFlag:
		return format.Boolean
	case inventory.KindText:
		return format.ByteArray
	default:
		return format.Int64
	}
}

// schema describes the columns to other tools. Those in binary are not
// annotated as text, since such tools fail on text that is not UTF-8.
func schema(columns []column, binary inventory.Props) []format.SchemaElement {
	elements := []format.SchemaElement{{Name: "inventory", NumChildren: thrift.New(int32(len(columns)))}}
	for _, column := range columns {
		element := format.SchemaElement{
			Name:           column.String(),
			Type:           thrift.New(column.physicalType()),
			RepetitionType: thrift.New(format.Required),
		}
		switch {
		case column.kind() == inventory.KindTime:
			element.RepetitionType = thrift.New(format.Optional)
			element.ConvertedType = thrift.New(deprecated.TimestampMillis)
			element.LogicalType.Value = &format.TimestampType{IsAdjustedToUTC: true, Unit: format.TimeUnit{Value: &format.MilliSeconds{}}}
		case column.kind() == inventory.KindText && !binary.Has(column.prop()):
			element.ConvertedType = thrift.New(deprecated.UTF8)
			element.LogicalType.Value = &format.StringType{}
		}
		elements = append(elements, element)
	}
	return elements
}
