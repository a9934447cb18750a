package snapshot

import (
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/ais-nbi/ais/internal/inventory"
)

// StorableProps are the properties that a snapshot can hold.
const StorableProps = inventory.PropName | inventory.PropSize | inventory.PropLastModified | inventory.PropETag | inventory.PropStorageClass

// column is a stored property. The values are the order in a part.
type column int

const (
	columnName column = iota
	columnSize
	columnTime
	columnETag
	columnClass
	columnCount
)

func (c column) prop() inventory.Props {
	return [...]inventory.Props{inventory.PropName, inventory.PropSize, inventory.PropLastModified, inventory.PropETag, inventory.PropStorageClass}[c]
}

func (c column) String() string { return c.prop().String() }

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
	switch c {
	case columnSize, columnTime:
		return format.DeltaBinaryPacked
	case columnETag:
		return format.DeltaLengthByteArray
	default:
		return format.DeltaByteArray
	}
}

func (c column) physicalType() format.Type {
	if c.encoding() == format.DeltaBinaryPacked {
		return format.Int64
	}
	return format.ByteArray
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
		case column == columnTime:
			element.RepetitionType = thrift.New(format.Optional)
			element.ConvertedType = thrift.New(deprecated.TimestampMillis)
			element.LogicalType.Value = &format.TimestampType{IsAdjustedToUTC: true, Unit: format.TimeUnit{Value: &format.MilliSeconds{}}}
		case column != columnSize && !binary.Has(column.prop()):
			element.ConvertedType = thrift.New(deprecated.UTF8)
			element.LogicalType.Value = &format.StringType{}
		}
		elements = append(elements, element)
	}
	return elements
}
