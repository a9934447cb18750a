package cloudsim

import "github.com/ais-nbi/ais/internal/s3sim"

// Holding returns a server with one more bucket, which has these names.
func Holding(bucket string, names []string, options Options) *Server {
	options.Source = s3sim.New(s3sim.Options{Buckets: map[string][]string{bucket: names}})
	return New(options)
}

// SizeOf returns the size that the servers list for a name.
func SizeOf(name string) int64 { return s3sim.EntryOf(name).Size }
