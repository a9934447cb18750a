package inventory

import "time"

// Entry is an object, a version or an upload of one, or a directory of a
// non-recursive listing. Only the properties in its page's Props have meaning.
type Entry struct {
	Name         string // in full; a directory's ends in "/"
	Size         int64
	LastModified time.Time // UTC, to the millisecond; zero if the store gave none
	ETag         string    // without quotes
	StorageClass string
	VersionID    string // "null" if it was written without versioning; of an upload, the upload's ID
	// Cluster is nil unless one of its properties was asked of a cluster.
	Cluster *ClusterProps
	Dir     bool
	Cached  bool // as of the inventory's creation; never true locally
	Chunked bool
	// Latest marks the current object, or the delete marker that hides the name.
	Latest       bool
	DeleteMarker bool
	// Upload marks an unfinished upload: Size is that of its parts, and LastModified its start.
	Upload bool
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

// The properties. Only a cluster has those from PropChunked to PropLocation.
const (
	PropName Props = 1 << iota
	PropSize
	PropCached
	PropLastModified
	PropETag
	PropStorageClass
	PropChunked
	PropChecksum
	PropVersion
	PropAccessTime
	PropCustom
	PropCopies
	PropLocation
	PropVersionID
	PropLatest
	PropDeleteMarker
	PropUpload
)

// Properties is the table that snapshots, scratch files, reports and every
// format of output follow. It is in the order of the bits, which is also that of
// stored columns, so a new row goes last.
var Properties = [...]Property{
	{Prop: PropName, Name: "name", Field: field(&probe.Name), Stored: true, ReportCSV: "Key", ReportParquet: "key"},
	{Prop: PropSize, Name: "size", Field: field(&probe.Size), Stored: true, ReportCSV: "Size", ReportParquet: "size"},
	{Prop: PropCached, Name: "cached", Field: field(&probe.Cached)},
	{Prop: PropLastModified, Name: "last_modified", Field: field(&probe.LastModified), Stored: true, ReportCSV: "LastModifiedDate", ReportParquet: "last_modified_date"},
	{Prop: PropETag, Name: "etag", Field: field(&probe.ETag), Stored: true, Random: true, ReportCSV: "ETag", ReportParquet: "e_tag"},
	{Prop: PropStorageClass, Name: "storage_class", Field: field(&probe.StorageClass), Stored: true, ReportCSV: "StorageClass", ReportParquet: "storage_class"},
	{Prop: PropChunked, Name: "chunked", Field: field(&probe.Chunked)},
	{Prop: PropChecksum, Name: "checksum", ClusterText: func(c *ClusterProps) string { return c.Checksum }},
	{Prop: PropVersion, Name: "version", ClusterText: func(c *ClusterProps) string { return c.Version }},
	{Prop: PropAccessTime, Name: "atime", ClusterText: func(c *ClusterProps) string { return c.AccessTime }},
	{Prop: PropCustom, Name: "custom", ClusterText: func(c *ClusterProps) string { return c.Custom }},
	{Prop: PropCopies, Name: "copies", ClusterCount: func(c *ClusterProps) int { return c.Copies }},
	{Prop: PropLocation, Name: "location", ClusterText: func(c *ClusterProps) string { return c.Location }},
	{Prop: PropVersionID, Name: "version_id", Field: field(&probe.VersionID), Random: true, ReportCSV: "VersionId", ReportParquet: "version_id"},
	{Prop: PropLatest, Name: "latest", Field: field(&probe.Latest), ReportCSV: "IsLatest", ReportParquet: "is_latest"},
	{Prop: PropDeleteMarker, Name: "delete_marker", Field: field(&probe.DeleteMarker), ReportCSV: "IsDeleteMarker", ReportParquet: "is_delete_marker"},
	{Prop: PropUpload, Name: "upload", Field: field(&probe.Upload)},
}
