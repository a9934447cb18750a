package scan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ais-nbi/ais/internal/inventory"
)

// order is how a server sorts names. Each known one is byte order after the
// bytes are permuted, so the lister works on such keys and needs no other logic.
// Journals store these values.
type order byte

const (
	byteOrder order = iota
	slashFirstOrder
	utf16Order
	slashFirstUTF16Order
	noOrder
)

// UTF-16 puts the characters above U+FFFF, which start with the bytes F0 to F4,
// before those from U+E000, which start with EE or EF.
const (
	firstLateLead, lastLead = 0xEE, 0xF4
	leadCount, lateLeads    = lastLead - firstLateLead + 1, 2
)

// key returns the text whose byte order is the name's place in o.
func (o order) key(name string) string { return o.rotate(name, 1, leadCount-lateLeads) }

// name undoes key.
func (o order) name(key string) string { return o.rotate(key, '/', lateLeads) }

func (o order) rotate(text string, lowSteps, leadSteps byte) string {
	if o == byteOrder || o == noOrder {
		return text
	}
	rotated := []byte(text)
	for index, symbol := range rotated {
		switch {
		case symbol <= '/' && o != utf16Order:
			rotated[index] = (symbol + lowSteps) % ('/' + 1)
		case symbol >= firstLateLead && symbol <= lastLead && o != slashFirstOrder:
			rotated[index] = firstLateLead + (symbol-firstLateLead+leadSteps)%leadCount
		}
	}
	return string(rotated)
}

// next returns the first order after o in which names ascend.
func (o order) next(names []string) order {
	for o++; o < noOrder; o++ {
		keys := make([]string, len(names))
		for index, name := range names {
			keys[index] = o.key(name)
		}
		if slices.IsSorted(keys) {
			break
		}
	}
	return o
}

// arrange turns a page's names into keys, and drops immediate repeats. previous
// is the last key of the page before.
func (o order) arrange(entries []inventory.Entry, previous string) ([]inventory.Entry, error) {
	if o == noOrder {
		return entries, nil
	}
	kept := 0
	for index := range entries {
		key := o.key(entries[index].Name)
		if key < previous {
			return nil, &disorder{names: append([]string{o.name(previous)}, namesOf(entries[index:])...)}
		}
		if key == previous {
			continue
		}
		if kept != index {
			entries[kept] = entries[index]
		}
		entries[kept].Name, previous = key, key
		kept++
	}
	return entries[:kept], nil
}

// mergeDirectories puts a page's directories, which servers send apart, among its objects.
func (o order) mergeDirectories(entries []inventory.Entry) {
	compare := func(a, b inventory.Entry) int { return strings.Compare(o.key(a.Name), o.key(b.Name)) }
	objects := slices.DeleteFunc(slices.Clone(entries), func(entry inventory.Entry) bool { return entry.Dir })
	directories := slices.DeleteFunc(slices.Clone(entries), func(entry inventory.Entry) bool { return !entry.Dir })
	// Any other disorder stays, for arrange to find.
	if slices.IsSortedFunc(objects, compare) && slices.IsSortedFunc(directories, compare) {
		slices.SortFunc(entries, compare)
	}
}

func namesOf(entries []inventory.Entry) []string {
	names := make([]string, len(entries))
	for index := range entries {
		names[index] = entries[index].Name
	}
	return names
}

// disorder is proof that the server does not sort as was assumed.
type disorder struct {
	names []string // as the server sent them; the first two are out of order
}

func (d *disorder) Error() string {
	return fmt.Sprintf("the server listed %q before %q", d.names[0], d.names[1])
}
