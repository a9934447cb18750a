package export

import (
	"io"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"
	"unsafe"

	"github.com/parquet-go/parquet-go"

	"github.com/ais-nbi/ais/sdk"
)

const rowsPerGroup = 250_000

// parquetField is a column under S3 Inventory's name for it.
type parquetField struct {
	parquet.Node
	name  string
	prop  sdk.Props
	value func(entry *sdk.Entry) parquet.Value
}

func (f parquetField) Name() string { return f.name }

// Value serves the library's writing of structs, which the encoder does not use.
func (parquetField) Value(reflect.Value) reflect.Value { return reflect.Value{} }

// orderedGroup keeps its fields in order, where a [parquet.Group] sorts them.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

func parquetFields(bucket string, props sdk.Props) []parquetField {
	repetitive := func() parquet.Node { return parquet.Encoded(parquet.String(), &parquet.RLEDictionary) }
	// Readers that were made for S3's files may know no newer encoding.
	plain := func(node parquet.Node) parquet.Node { return parquet.Encoded(node, &parquet.Plain) }
	fields := []parquetField{
		{repetitive(), "bucket", sdk.PropName, func(*sdk.Entry) parquet.Value { return textValue(bucket) }},
		{plain(parquet.String()), "key", sdk.PropName, func(entry *sdk.Entry) parquet.Value {
			if utf8.ValidString(entry.Name) {
				return textValue(entry.Name)
			}
			return textValue(strings.ToValidUTF8(entry.Name, "\uFFFD"))
		}},
		{parquet.Optional(parquet.Leaf(parquet.Int64Type)), "size", sdk.PropSize, func(entry *sdk.Entry) parquet.Value {
			return parquet.Int64Value(entry.Size)
		}},
		{parquet.Optional(parquet.Timestamp(parquet.Millisecond)), "last_modified_date", sdk.PropLastModified, timeValue},
		{parquet.Optional(plain(parquet.String())), "e_tag", sdk.PropETag, func(entry *sdk.Entry) parquet.Value {
			return textValue(entry.ETag)
		}},
		{parquet.Optional(repetitive()), "storage_class", sdk.PropStorageClass, func(entry *sdk.Entry) parquet.Value {
			return textValue(entry.StorageClass)
		}},
		// Other readers refuse a string that is not UTF-8, so such a key is also kept as bytes.
		{parquet.Optional(plain(parquet.Leaf(parquet.ByteArrayType))), "key_bytes", sdk.PropName, func(entry *sdk.Entry) parquet.Value {
			if utf8.ValidString(entry.Name) {
				return parquet.NullValue()
			}
			return textValue(entry.Name)
		}},
	}
	return slices.DeleteFunc(fields, func(field parquetField) bool { return !props.Has(field.prop) })
}

func textValue(text string) parquet.Value {
	if text == "" {
		return parquet.NullValue()
	}
	return parquet.ByteArrayValue(unsafe.Slice(unsafe.StringData(text), len(text)))
}

func timeValue(entry *sdk.Entry) parquet.Value {
	if entry.LastModified.IsZero() {
		return parquet.NullValue()
	}
	return parquet.Int64Value(entry.LastModified.UnixMilli())
}

func parquetSchema(fields []parquetField) *parquet.Schema {
	group := orderedGroup{Group: parquet.Group{}}
	for _, field := range fields {
		group.Group[field.name], group.fields = field.Node, append(group.fields, field)
	}
	return parquet.NewSchema("s3.inventory", group)
}

// parquetSchemaText spells the types as S3 does, and as Java's parser wants them.
func parquetSchemaText(props sdk.Props) string {
	text := strings.Join(strings.Fields(parquetSchema(parquetFields("", props)).String()), " ")
	return strings.NewReplacer(" (INT(64,true))", "", "isAdjustedToUTC=true,unit=MILLIS", "MILLIS,true").Replace(text)
}

type parquetEncoder struct {
	*parquet.Writer
	fields []parquetField
	values []parquet.Value
	rows   int // in the open row group
}

func newParquetEncoder(out io.Writer, bucket string, props sdk.Props) encoder {
	fields := parquetFields(bucket, props)
	writer := parquet.NewWriter(out, parquetSchema(fields), parquet.Compression(&parquet.Snappy), parquet.DataPageVersion(1))
	return &parquetEncoder{Writer: writer, fields: fields}
}

func (e *parquetEncoder) Write(entries []sdk.Entry) error {
	for batch := range slices.Chunk(entries, 1024) {
		for column, writer := range e.ColumnWriters() {
			field, definition := e.fields[column], 0
			if field.Optional() {
				definition = 1
			}
			e.values = e.values[:0]
			for index := range batch {
				value := field.value(&batch[index])
				if !value.IsNull() {
					value = value.Level(0, definition, column)
				}
				e.values = append(e.values, value)
			}
			if _, err := writer.WriteRowValues(e.values); err != nil {
				return err
			}
		}
		if e.rows += len(batch); e.rows >= rowsPerGroup {
			e.rows = 0
			if err := e.Flush(); err != nil {
				return err
			}
		}
	}
	return nil
}
