package snapshot

import "io"

// behindBytes is how much is gathered for one write.
const behindBytes = 512 << 10

// behind writes a file while its caller fills the next buffer.
type behind struct {
	file             io.Writer
	filling, writing []byte
	done             chan error // nil unless a write is under way
}

func (b *behind) write(data []byte) error {
	for len(data) > 0 {
		count := min(len(data), behindBytes-len(b.filling))
		if b.filling, data = append(b.filling, data[:count]...), data[count:]; len(b.filling) == behindBytes {
			if err := b.start(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *behind) start() error {
	if err := b.wait(); err != nil || len(b.filling) == 0 {
		return err
	}
	b.filling, b.writing, b.done = b.writing[:0], b.filling, make(chan error, 1)
	go func(file io.Writer, data []byte, done chan<- error) {
		_, err := file.Write(data)
		done <- err
	}(b.file, b.writing, b.done)
	return nil
}

func (b *behind) wait() (err error) {
	if b.done != nil {
		err, b.done = <-b.done, nil
	}
	return err
}

func (b *behind) flush() error {
	if err := b.start(); err != nil {
		return err
	}
	return b.wait()
}
