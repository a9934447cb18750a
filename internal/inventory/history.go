package inventory

import "strings"

// Rows says what a listing is of. In any but RowsCurrent a name can have several
// rows: its versions and delete markers, newest first, then its uploads.
type Rows uint8

// The choices of rows. A cluster has only the first.
const (
	// RowsCurrent are the objects.
	RowsCurrent Rows = iota
	// RowsVersions are all versions and delete markers.
	RowsVersions
	// RowsDeleted are the names that are gone, each as its last real version.
	RowsDeleted
	// RowsUploads are the multipart uploads that were neither finished nor aborted.
	RowsUploads
	// RowsAll are the versions, markers and uploads, of which an inventory may hold only some.
	RowsAll
)

// The columns that an inventory has for versions, for uploads, and for both.
const (
	VersionProps = PropVersionID | PropLatest | PropDeleteMarker
	UploadProps  = PropVersionID | PropUpload
	HistoryProps = VersionProps | UploadProps
)

// NullVersion is the ID of a version that was written without versioning.
const NullVersion = "null"

// State is what a row of an inventory with versions or uploads is.
type State uint8

// The states.
const (
	StateCurrent State = iota
	StateNoncurrent
	StateDeleteMarker
	StateUpload
	StateCount
)

// String is the state's name as a group.
func (s State) String() string {
	return [...]string{"current", "noncurrent", "delete-marker", "upload"}[s]
}

// StateOf is for an entry that has its [VersionProps] and [UploadProps].
func StateOf(entry *Entry) State {
	switch {
	case entry.Upload:
		return StateUpload
	case entry.DeleteMarker:
		return StateDeleteMarker
	case entry.Latest:
		return StateCurrent
	default:
		return StateNoncurrent
	}
}

// NeedsHistory reports whether request asks for anything but the current objects.
func NeedsHistory(request ListRequest) bool {
	return request.Rows != RowsCurrent || !request.AsOf.IsZero()
}

// Serves reports whether an inventory holds the kind of rows that request asks for.
func Serves(info *NBIInfo, request ListRequest) bool {
	switch {
	case !NeedsHistory(request):
		return true
	case request.Rows == RowsUploads:
		return info.Uploads
	case request.Rows == RowsAll:
		return info.Versions || info.Uploads
	default:
		return info.Versions
	}
}

// HistorySettings returns the options that make an inventory with these rows.
func HistorySettings(versions, uploads bool) (settings []Setting) {
	if versions {
		settings = append(settings, OptionVersions.On())
	}
	if uploads {
		settings = append(settings, OptionUploads.On())
	}
	return settings
}

// versionTag parts a name from a version's ID in a token.
const versionTag = "\x00version\x00"

// VersionToken continues a listing after one of a name's rows.
func VersionToken(name, versionID string) string { return name + versionTag + versionID }

// SplitToken reads the request's token. versionID is empty if it is a plain name.
func SplitToken(request ListRequest) (name, versionID string) {
	token := request.ContinuationToken
	if at := strings.LastIndex(token, versionTag); at >= 0 && repeatsNames(request.Rows) {
		return token[:at], token[at+len(versionTag):]
	}
	return token, ""
}

func repeatsNames(rows Rows) bool { return rows != RowsCurrent && rows != RowsDeleted }

// tokenAfter has memory of its own.
func tokenAfter(last *Entry, rows Rows) string {
	if repeatsNames(rows) && last.VersionID != "" {
		return VersionToken(last.Name, last.VersionID)
	}
	return strings.Clone(last.Name)
}
