package browse

import (
	"cmp"
	"maps"
	"slices"
	"unsafe"
)

// cache holds the directories that would take longest to read again, as many as fit.
type cache struct {
	levels       map[string]cached // by prefix
	bytes, space int
	least        int64 // the weight that gets a directory in
}

type cached struct {
	*level
	weight int64 // the names that a reading goes through
	bytes  int
}

func newCache(bounds limits) *cache {
	return &cache{levels: map[string]cached{}, space: bounds.cacheBytes, least: bounds.large}
}

func (c *cache) wants(weight int64) bool { return weight >= c.least }

func (c *cache) add(prefix string, read *level, weight int64) {
	if !c.wants(weight) {
		return
	}
	added := cached{read, weight, len(prefix) + int(unsafe.Sizeof(*read)) + len(read.rows)*int(unsafe.Sizeof(row{}))}
	for index := range read.rows {
		added.bytes += len(read.rows[index].name)
	}
	c.bytes += added.bytes - c.levels[prefix].bytes
	if c.levels[prefix] = added; c.bytes > c.space {
		c.shed()
	}
}

// shed frees a quarter of the space, so that it need not sort often.
func (c *cache) shed() {
	lightestFirst := func(a, b string) int { return cmp.Compare(c.levels[a].weight, c.levels[b].weight) }
	for _, prefix := range slices.SortedFunc(maps.Keys(c.levels), lightestFirst) {
		if c.bytes <= c.space/4*3 {
			return
		}
		c.bytes, c.least = c.bytes-c.levels[prefix].bytes, c.levels[prefix].weight
		delete(c.levels, prefix)
	}
}
