package snapshot

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ais-nbi/ais/internal/inventory"
)

// Snapshot is a checked manifest. It holds no file open.
type Snapshot struct {
	Meta
	Rows, Chunks int64
	Bytes        int64 // of the parts

	dir   string
	parts []part
}

// Open reads the manifest in dir, and nothing else. A newer format is
// inventory.ErrUnsupported; damage, here and in all reads, is inventory.ErrCorrupt, or
// inventory.ErrIncomplete for a file that is missing or cut.
func Open(dir string) (*Snapshot, error) {
	described, err := readManifest(filepath.Join(dir, ManifestName))
	if err != nil {
		return nil, err
	}
	return newSnapshot(dir, described), nil
}

func newSnapshot(dir string, described *manifest) *Snapshot {
	s := &Snapshot{Meta: described.Meta, dir: dir, parts: described.Parts}
	for _, part := range s.parts {
		s.Rows += part.Rows
		s.Chunks += part.Chunks
		s.Bytes += part.Bytes
	}
	return s
}

// CheckSizes reports a part that is missing or cut, without reading any.
func (s *Snapshot) CheckSizes() error {
	for position := range s.parts {
		file, err := s.openPart(&s.parts[position])
		if err != nil {
			return err
		}
		file.handle.Close()
	}
	return nil
}

// Cuts returns at most count stored names, ascending and about evenly spaced.
// It reads only indexes, so they are at least a block apart.
func (s *Snapshot) Cuts(count int) ([]string, error) {
	var cuts []string
	var rows int64
	stride := s.Rows/int64(count) + 1
	for position := range s.parts {
		file, err := s.openPart(&s.parts[position])
		if err != nil {
			return nil, err
		}
		blocks, err := file.readIndex()
		file.handle.Close()
		if err != nil {
			return nil, err
		}
		for _, block := range blocks {
			before := rows
			if rows += int64(block.rows); rows/stride > before/stride && rows < s.Rows {
				cuts = append(cuts, block.last)
			}
		}
	}
	return cuts, nil
}

// partFile is an open part of the right size.
type partFile struct {
	*part
	handle  *os.File
	columns []column
}

func (s *Snapshot) openPart(described *part) (*partFile, error) {
	path := filepath.Join(s.dir, described.File)
	handle, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, inventory.Errorf(inventory.ErrIncomplete, "%s is missing", path)
	} else if err != nil {
		return nil, err
	}
	status, err := handle.Stat()
	switch {
	case err != nil:
	case status.Size() < described.Bytes:
		err = inventory.Errorf(inventory.ErrIncomplete, "%s is cut short, to %d of %d bytes", path, status.Size(), described.Bytes)
	case status.Size() > described.Bytes:
		err = corrupt(path, "it has grown from %d to %d bytes", described.Bytes, status.Size())
	default:
		return &partFile{part: described, handle: handle, columns: columnsOf(s.Props)}, nil
	}
	handle.Close()
	return nil, err
}

// read returns the checked bytes of an extent, in buffer if they fit.
func (f *partFile) read(buffer []byte, where extent) ([]byte, error) {
	buffer = slices.Grow(buffer[:0], int(where.Bytes))[:where.Bytes]
	_, err := f.handle.ReadAt(buffer, where.Offset)
	switch {
	case errors.Is(err, io.EOF):
		return nil, inventory.Errorf(inventory.ErrIncomplete, "%s is cut short", f.handle.Name())
	case err != nil:
		return nil, err
	case checksum(0, buffer) != where.CRC:
		return nil, corrupt(f.handle.Name(), "the %d bytes at offset %d fail their checksum", where.Bytes, where.Offset)
	}
	return buffer, nil
}

func (f *partFile) readIndex() ([]block, error) {
	data, err := f.read(nil, f.Index)
	if err != nil {
		return nil, err
	}
	blocks, err := parseIndex(data, f.part, f.columns)
	if err != nil {
		return nil, corrupt(f.handle.Name(), "%v", err)
	}
	return blocks, nil
}
