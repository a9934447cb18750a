package inventory

import "time"

// Entry is an object, or a directory of a non-recursive listing. Only the
// properties in its page's Props have meaning.
type Entry struct {
	Name         string // in full; a directory's ends in "/"
	Size         int64
	LastModified time.Time // UTC, to the millisecond; zero if the store gave none
	ETag         string    // without quotes
	StorageClass string
	// Cluster is nil unless one of its properties was asked of a cluster.
	Cluster *ClusterProps
	Dir     bool
	Cached  bool // as of the inventory's creation; never true locally
	Chunked bool
}

// ClusterProps are the properties that only a cluster has, in its own words.
type ClusterProps struct {
	Checksum   string
	Version    string
	AccessTime string
	Custom     string
	Location   string
	Copies     int
}

// Page is a run of entries in strictly ascending byte order. It may be empty.
type Page struct {
	Entries []Entry
	// ContinuationToken resumes the listing after this page. Only an empty one
	// marks the end.
	ContinuationToken string
	// Props are the properties that the entries carry.
	Props Props
	// Inventory is where the entries come from; nil in a live listing.
	Inventory *NBIInfo
}
