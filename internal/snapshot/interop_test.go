package snapshot

import (
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"

	"github.com/ais-nbi/ais/internal/inventory"
)

// fixtureDir was written by the first release. It is never written again: every
// later release must read it as it is.
const fixtureDir = "testdata/format-1"

func fixtureEntries() []inventory.Entry {
	return slices.Concat(awkwardEntries()[:5], numbered("train/shard-%04d.tar", 195))
}

func TestFormat1StaysReadable(t *testing.T) {
	s, err := Open(fixtureDir)
	must(t, err)
	expectAll(t, s, fixtureEntries())
	if s.Bucket != "s3://fixture" || s.Chunks != 2 || s.NamesPerChunk != 150 || !s.Finished.Equal(time.Unix(1_800_000_060, 0)) {
		t.Errorf("got %+v", s)
	}
}

// readColumn reads one column of a row group with Apache Arrow, which shares no
// Parquet code with us. A row without a value is left as it was.
func readColumn[T any](t *testing.T, reader interface {
	ReadBatch(int64, []T, []int16, []int16) (int64, int, error)
}, entries []inventory.Entry, set func(*inventory.Entry, T)) {
	for index := range entries {
		value := make([]T, 1)
		rows, values, err := reader.ReadBatch(1, value, make([]int16, 1), nil)
		if err != nil || rows != 1 {
			t.Fatalf("row %d: read %d, %v", index, rows, err)
		}
		if values == 1 {
			set(&entries[index], value[0])
		}
	}
}

func readGroup(t *testing.T, group *file.RowGroupReader) []inventory.Entry {
	texts := map[string]func(*inventory.Entry, parquet.ByteArray){
		"name":          func(entry *inventory.Entry, value parquet.ByteArray) { entry.Name = string(value) },
		"etag":          func(entry *inventory.Entry, value parquet.ByteArray) { entry.ETag = string(value) },
		"storage_class": func(entry *inventory.Entry, value parquet.ByteArray) { entry.StorageClass = string(value) },
	}
	integers := map[string]func(*inventory.Entry, int64){
		"size":          func(entry *inventory.Entry, value int64) { entry.Size = value },
		"last_modified": func(entry *inventory.Entry, value int64) { entry.LastModified = time.UnixMilli(value).UTC() },
	}
	entries := make([]inventory.Entry, group.NumRows())
	for index := range group.NumColumns() {
		column, err := group.Column(index)
		must(t, err)
		switch reader := column.(type) {
		case *file.ByteArrayColumnChunkReader:
			readColumn(t, reader, entries, texts[column.Descriptor().Name()])
		case *file.Int64ColumnChunkReader:
			readColumn(t, reader, entries, integers[column.Descriptor().Name()])
		}
	}
	return entries
}

// readWithArrow returns a folder's rows, and the distinct types of its name column.
func readWithArrow(t *testing.T, dir string) (entries []inventory.Entry, nameTypes []string) {
	paths, err := filepath.Glob(filepath.Join(dir, "*.parquet"))
	must(t, err)
	for _, path := range paths {
		reader, err := file.OpenParquetFile(path, false)
		must(t, err)
		nameTypes = append(nameTypes, reader.MetaData().Schema.Column(0).LogicalType().String())
		for group := range reader.NumRowGroups() {
			entries = append(entries, readGroup(t, reader.RowGroup(group))...)
		}
		must(t, reader.Close())
	}
	return entries, slices.Compact(nameTypes)
}

func TestAnotherParquetReaderOpensASnapshot(t *testing.T) {
	// The name that is not text comes after the first part is whole.
	lateBinary := make([]inventory.Entry, 0, partChunks+1)
	for _, entry := range numbered("%04d", partChunks) {
		lateBinary = append(lateBinary, inventory.Entry{Name: entry.Name})
	}
	for name, test := range map[string]struct {
		meta     Meta
		entries  []inventory.Entry
		nameType string
	}{
		"several blocks a chunk": {Meta{NamesPerChunk: 9000}, numbered("café/%05d", 10_000), "String"},
		"empty":                  {Meta{}, nil, "String"},
		"no times":               {Meta{}, []inventory.Entry{{Name: "a"}, {Name: "b"}}, "String"},
		"awkward":                {Meta{NamesPerChunk: 4}, awkwardEntries(), "None"},
		"character split":        {Meta{}, []inventory.Entry{{Name: "a\xc3"}, {Name: "\xa9"}}, "None"},
		"late binary":            {Meta{NamesPerChunk: 1, Props: inventory.PropName}, append(lateBinary, inventory.Entry{Name: "\xff"}), "None"},
	} {
		t.Run(name, func(t *testing.T) {
			s := write(t, test.meta, test.entries)
			must(t, s.Verify(t.Context()))
			got, nameTypes := readWithArrow(t, s.dir)
			if !slices.Equal(got, test.entries) || !slices.Equal(nameTypes, []string{test.nameType}) {
				t.Errorf("got %d of %d rows, with names of type %q", len(got), len(test.entries), nameTypes)
			}
		})
	}
}
