package aistore

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	jsoniter "github.com/json-iterator/go"

	"github.com/ais-nbi/ais/internal/exchange"
)

const maxErrorBytes = 16 << 10

// Fault is a way in which an exchange goes wrong.
type Fault int

// The faults.
const (
	Refused     Fault = iota // the cluster answered with an error status
	Unreachable              // no connection, or no reply on it
	Handshake                // TLS failed
	Stalled                  // a silence of a whole time-out
	Cut                      // the connection broke during the reply
	Foreign                  // the server is no AIStore gateway
	Malformed                // a reply that breaks the format or its limits
	Disorder                 // names that do not ascend, or a token that does not advance
	Unsettled                // the cluster changed during a page
	Mismatch                 // an object fails its checksum
	Insecure                 // a redirect from https to http
)

// Error is a failed exchange. Its text is one printable line without the token.
type Error struct {
	Fault Fault
	// Unsent says that there was no connection, so the request had no effect.
	Unsent bool
	// The rest is set for a refusal.
	Status     int
	Code       string // AIStore's name for the error, if it has one
	Message    string
	RetryAfter time.Duration
	// AboutBucket says that a request for an object failed for its bucket.
	AboutBucket bool

	text string
}

func (e *Error) Error() string { return e.text }

// Transient reports whether the same request may succeed.
func (e *Error) Transient() bool {
	switch e.Fault {
	case Unreachable, Stalled, Cut, Unsettled:
		return true
	case Refused:
		return e.Throttled() || e.Status == http.StatusRequestTimeout ||
			e.Status >= http.StatusInternalServerError && e.Status != http.StatusNotImplemented && e.Code != codeBadChecksum
	default:
		return false
	}
}

// Throttled reports whether the server asked for fewer requests.
func (e *Error) Throttled() bool {
	return e.Status == http.StatusTooManyRequests || e.Status == http.StatusServiceUnavailable
}

// StatusOf returns the HTTP status of a refusal by the cluster, else 0.
func StatusOf(err error) int {
	var failure *Error
	if errors.As(err, &failure) && failure.Fault == Refused {
		return failure.Status
	}
	return 0
}

// fault describes what the cluster did; format starts with a verb.
func (c *Conn) fault(fault Fault, format string, arguments ...any) *Error {
	return &Error{Fault: fault, text: "the cluster at " + c.Endpoint.String() + " " + c.Printable(fmt.Sprintf(format, arguments...))}
}

func (c *Conn) stuckAt(name string) *Error {
	return c.fault(Disorder, "sent a continuation token that does not advance past %q", name)
}

func (c *Conn) misplaced(name string) *Error {
	return c.fault(Disorder, "listed %q out of order, or twice", name)
}

// Printable makes the server's words one short line, safe for a terminal, and
// takes out the token, should they echo it.
func (c *Conn) Printable(text string) string {
	if c.Token != "" {
		text = strings.ReplaceAll(text, c.Token, "[token]")
	}
	return exchange.Printable(text)
}

// refusal reads and closes a reply whose status is not the one wanted.
func (c *Conn) refusal(reply *http.Response) *Error {
	defer reply.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(reply.Body, maxErrorBytes)) // the status is enough
	if len(body) == 0 {
		body = []byte(reply.Header.Get("Hdr-Error")) // as for a HEAD
	}
	var details struct {
		Code    string `json:"tcode"`
		Message string `json:"message"`
		Status  int    `json:"status"`
		Path    string `json:"url_path"`
	}
	native := jsoniter.Unmarshal(body, &details) == nil && details.Message != "" && details.Status != 0
	status := fmt.Sprintf("%d %s", reply.StatusCode, http.StatusText(reply.StatusCode))
	failure := c.fault(Refused, "answered %s", status)
	if native {
		failure = c.fault(Refused, "answered %d: %s", reply.StatusCode, details.Message)
	}
	failure.Status, failure.Code, failure.Message = reply.StatusCode, details.Code, c.Printable(cmp.Or(details.Message, status))
	failure.AboutBucket = strings.Contains(details.Code, "Bck") || details.Code == "ErrFailedTo" && strings.Contains(details.Message, "bucket") ||
		strings.HasPrefix(details.Path, "/v1/buckets/")
	if seconds, err := strconv.ParseUint(reply.Header.Get("Retry-After"), 10, 16); err == nil {
		failure.RetryAfter = time.Duration(seconds) * time.Second
	}
	// A load balancer in front of a cluster sends these in its own words.
	mayBeProxy := failure.Transient() || reply.StatusCode == http.StatusUnauthorized || reply.StatusCode == http.StatusForbidden
	if !native && !mayBeProxy {
		return c.fault(Foreign, "answered %s, and not as AIStore does", status)
	}
	return failure
}

// AboutChunk reports whether a target could not read an inventory's chunk. It
// goes by the wording, since the refusal has no code.
func (e *Error) AboutChunk() bool {
	return strings.Contains(e.Message, "native bucket inventory:") || strings.Contains(e.Message, "msgp:") ||
		e.Status == http.StatusInternalServerError && strings.Contains(e.Message, "unexpected EOF")
}
