// Package servers tests listings against real S3 servers, which somebody else
// has started. Run it with make test-servers.
package servers
