package snapshot

import (
	"context"
	"path/filepath"
)

// Snapshot is a checked manifest. It holds no file open.
type Snapshot struct {
	Meta
	Rows, Chunks int64 // of every state; see [Snapshot.Objects]
	Census
	Bytes int64 // of the parts

	parts     []part
	firstRows []int64 // of each part

	// The parts are files in dir, or else objects of a source.
	dir     string
	source  Source
	objects []string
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
		s.firstRows = append(s.firstRows, s.Rows)
		s.Rows += part.Rows
		s.Chunks += part.Chunks
		s.add(part.Census)
		s.Bytes += part.Bytes
	}
	return s
}

// CheckSizes reports a part on this disk that is missing or cut, without reading any.
func (s *Snapshot) CheckSizes() error {
	for position := range s.parts {
		file, err := s.openPart(position)
		if err != nil {
			return err
		}
		file.close()
	}
	return nil
}

// Cuts returns at most count stored names under prefix, ascending and about evenly
// spaced, and how many there are in all. They are at least a block apart.
func (s *Snapshot) Cuts(ctx context.Context, prefix string, count int) (cuts []string, total int64, err error) {
	under, err := s.RowsUnder(ctx, prefix)
	if err != nil {
		return nil, 0, err
	}
	total = under.End - under.Start
	stride := total/int64(count) + 1
	for position := range s.parts {
		rows := s.firstRows[position] - under.Start
		if rows >= total || rows+s.parts[position].Rows <= 0 {
			continue
		}
		file, err := s.openPart(position)
		if err != nil {
			return nil, 0, err
		}
		blocks, err := file.readIndex(ctx)
		file.close()
		if err != nil {
			return nil, 0, err
		}
		for _, block := range blocks {
			before := max(rows, 0)
			if rows += int64(block.rows); rows/stride > before/stride && rows < total {
				cuts = append(cuts, block.last)
			}
		}
	}
	return cuts, total, nil
}
