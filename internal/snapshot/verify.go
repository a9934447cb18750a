package snapshot

import (
	"context"
	"hash/crc32"
	"io"
	"strings"
)

// Verify checks every byte of every part, decodes every value, and checks the
// order and the counts.
func (s *Snapshot) Verify(ctx context.Context) error {
	r, err := s.NewReader(View{Props: s.Props})
	if err != nil {
		return err
	}
	defer r.Close()
	for step, err := range r.load(ctx, r.plan(false)) {
		if err != nil {
			return err
		}
		if err := s.verifyNames(step); err != nil {
			return err
		}
	}
	for _, file := range r.files {
		if err := ctx.Err(); err != nil {
			return err
		}
		hash := crc32.New(crc32.MakeTable(crc32.Castagnoli))
		if _, err := io.Copy(hash, io.NewSectionReader(file.handle, 0, file.Bytes)); err != nil {
			return err
		}
		if hash.Sum32() != file.CRC {
			return corrupt(file.handle.Name(), "it fails its checksum")
		}
	}
	return nil
}

// verifyNames checks the inside of a block. Its ends, and so the order of blocks
// and parts, are checked by every read.
func (s *Snapshot) verifyNames(step *step) error {
	previous := ""
	for row := range step.block.rows {
		name := step.names().at(row)
		if name <= previous || !strings.HasPrefix(name, string(s.Prefix)) {
			return corrupt(step.file.handle.Name(), "%q is out of order, or outside the prefix", name)
		}
		previous = name
	}
	return nil
}
