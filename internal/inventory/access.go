package inventory

import "log/slog"

// MaxNameBytes is the longest name that is listed or stored, far above what real stores allow.
const MaxNameBytes = 16 << 10

// Access says how to reach a store, over the vendor's own variables and files.
// It holds no secret, and is stored with a snapshot for its refreshes.
type Access struct {
	Endpoint     string `json:"endpoint,omitempty"`
	Region       string `json:"region,omitempty"`
	Profile      string `json:"profile,omitempty"`
	Anonymous    bool   `json:"anonymous,omitempty"`
	RequestPayer bool   `json:"request_payer,omitempty"`
	// Log, if set, gets a line for each request.
	Log *slog.Logger `json:"-"`
}
