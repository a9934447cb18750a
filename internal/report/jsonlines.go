package report

import (
	"errors"
	"io"
	"unicode/utf8"

	jsoniter "github.com/json-iterator/go"
)

// jsonRow has the fields of a listing's JSON.
type jsonRow struct {
	Name         string `json:"name"`
	ExactName    []byte `json:"name_base64"`
	Size         *int64 `json:"size"`
	LastModified string `json:"last_modified"`
	ETag         string `json:"etag"`
	StorageClass string `json:"storage_class"`
}

func (r *report) readJSONLines(source io.Reader, emit sink) error {
	needsSize := r.schema.has(columnSize)
	return readLines(source, func(line []byte, into *row) (bool, error) {
		var fields jsonRow
		if !utf8.Valid(line) {
			return false, errors.New("the line is not UTF-8")
		}
		if err := jsoniter.Unmarshal(line, &fields); err != nil {
			return false, errors.New("the line is not the JSON of an entry: " + quote(view(line)))
		}
		into.Name, into.ETag, into.StorageClass = fields.Name, fields.ETag, fields.StorageClass
		if len(fields.ExactName) > 0 {
			into.Name = view(fields.ExactName)
		}
		if fields.Size != nil {
			into.Size = *fields.Size
		}
		into.missingSize = needsSize && fields.Size == nil
		if err := into.set(columnModified, fields.LastModified); err != nil {
			return false, badCell("last_modified", fields.LastModified, err)
		}
		return true, into.check()
	}, emit)
}
