package tally

import "strings"

// Tree adds up objects by directory. Their names must ascend, so that it needs
// to hold only the directories above the latest.
type Tree struct {
	root, depth int
	open        []Row // each key starts with the one before
	atDepth     bool  // the last open directory takes all that is under it
	done        func(Row)
}

// NewTree returns a tree that counts each object once, in the deepest of its
// directories within depth levels of the one that prefix names or lies in. It
// gives done each directory's sum.
func NewTree(prefix string, depth int, done func(Row)) *Tree {
	return &Tree{root: strings.LastIndexByte(prefix, '/') + 1, depth: depth, done: done}
}

// Add counts an object under the prefix.
func (t *Tree) Add(name string, size int64) {
	if !t.atDepth || !strings.HasPrefix(name, t.open[len(t.open)-1].Key) {
		t.enter(name)
	}
	row := &t.open[len(t.open)-1]
	row.Objects++
	row.Bytes += size
}

// enter makes the name's directory the last open one.
func (t *Tree) enter(name string) {
	end, levels := t.root, 0
	for ; levels < t.depth; levels++ {
		slash := strings.IndexByte(name[end:], '/')
		if slash < 0 {
			break
		}
		end += slash + 1
	}
	t.atDepth = levels == t.depth
	for len(t.open) > 0 && !strings.HasPrefix(name, t.open[len(t.open)-1].Key) {
		t.leave()
	}
	if len(t.open) == 0 || len(t.open[len(t.open)-1].Key) != end {
		t.open = append(t.open, Row{Key: strings.Clone(name[:end])})
	}
}

func (t *Tree) leave() {
	t.done(t.open[len(t.open)-1])
	t.open = t.open[:len(t.open)-1]
}

// Finish hands over the directories that are still open.
func (t *Tree) Finish() {
	for len(t.open) > 0 {
		t.leave()
	}
}
