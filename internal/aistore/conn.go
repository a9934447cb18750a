// Package aistore speaks AIStore's HTTP protocol: requests and their retries,
// MessagePack pages, and the ways of paging that make a listing exact. Package
// sdk is built on it, and gives its errors their kinds and hints.
package aistore

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/url"
	"time"

	jsoniter "github.com/json-iterator/go"
)

const (
	maxControlBytes = 64 << 20
	firstPause      = 100 * time.Millisecond
	longestPause    = 10 * time.Second
)

// Config says how to reach a cluster.
type Config struct {
	Endpoint *url.URL
	Token    string
	TLS      *tls.Config
	// Timeout is the longest silence that a request sits through.
	Timeout time.Duration
	// Attempts is how often a read is tried.
	Attempts int
	Logger   *slog.Logger
}

// Conn sends requests to one cluster. It is safe for concurrent use.
type Conn struct {
	Config
	transport *http.Transport
}

// NewConn sends no request.
func NewConn(config Config) *Conn {
	return &Conn{Config: config, transport: &http.Transport{
		Proxy:                 http.ProxyFromEnvironment,
		TLSClientConfig:       config.TLS,
		DisableCompression:    true, // an object's checksum is of its bytes as stored
		MaxIdleConnsPerHost:   16,
		IdleConnTimeout:       5 * time.Second, // a node drops its side soon after
		ExpectContinueTimeout: config.Timeout / 2,
	}}
}

// Close drops the idle connections.
func (c *Conn) Close() { c.transport.CloseIdleConnections() }

// call is a request to the gateway with a JSON body, which GET has too.
type call struct {
	method, path string
	query        url.Values
	header       http.Header
	body         []byte
	// patience is the wait for the reply to begin, in time-outs; 0 means one.
	patience int
}

func encode[T any](message T) []byte {
	body, _ := jsoniter.ConfigCompatibleWithStandardLibrary.Marshal(message) // plain structs cannot fail
	return body
}

func (c *Conn) address(path string, query url.Values) *url.URL {
	address := *c.Endpoint
	address.Path, address.RawPath, address.RawQuery = address.Path+path, "", query.Encode()
	return &address
}

// open makes one attempt, and returns a reply only if its status is 200.
func (c *Conn) open(ctx context.Context, call call) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, call.method, c.address(call.path, call.query).String(), bytes.NewReader(call.body))
	if err != nil {
		return nil, c.fault(Malformed, "cannot be asked: %v", err)
	}
	if call.header != nil {
		request.Header = call.header.Clone()
	}
	request.Header.Set("Content-Type", "application/json")
	reply, err := c.send(request, c.Token, max(call.patience, 1))
	if err == nil && reply.StatusCode != http.StatusOK {
		return nil, c.refusal(reply)
	}
	return reply, err
}

// send makes one round trip, follows no redirect, and gives up on a silence.
func (c *Conn) send(request *http.Request, token string, patience int) (*http.Response, error) {
	request.Header.Set("User-Agent", "ais-nbi")
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	watch := c.watch(request.Context(), time.Duration(patience)*c.Timeout)
	request = request.WithContext(watch.ctx)
	if upload, isUpload := request.Body.(*upload); isUpload {
		upload.watch = watch
	}
	started := time.Now()
	reply, err := c.transport.RoundTrip(request)
	watch.timer.Stop()
	if err != nil {
		err = watch.explain(Unreachable, err)
		watch.cancel(nil)
		c.log(request, started, slog.String("error", err.Error()))
		return nil, err
	}
	c.log(request, started, slog.Int("status", reply.StatusCode))
	reply.Body = &watchedBody{reply.Body, watch}
	return reply, nil
}

// log leaves out headers and the query, where a redirect carries its signature.
func (c *Conn) log(request *http.Request, started time.Time, outcome slog.Attr) {
	if c.Logger != nil {
		address := url.URL{Scheme: request.URL.Scheme, Host: request.URL.Host, Path: request.URL.Path}
		c.Logger.LogAttrs(request.Context(), slog.LevelDebug, "cluster request", slog.String("method", request.Method),
			slog.String("url", address.String()), outcome, slog.Duration("took", time.Since(started)))
	}
}

// once makes one attempt, and returns all of the reply.
func (c *Conn) once(ctx context.Context, call call) ([]byte, error) {
	reply, err := c.open(ctx, call)
	if err != nil {
		return nil, err
	}
	defer reply.Body.Close()
	body, err := io.ReadAll(io.LimitReader(reply.Body, maxControlBytes+1))
	if err == nil && len(body) > maxControlBytes {
		return nil, c.fault(Malformed, "sent a reply of over %d MiB", maxControlBytes>>20)
	}
	return body, err
}

// read sends a GET, with retries, and decodes its JSON.
func read[T any](ctx context.Context, c *Conn, call call) (value T, err error) {
	call.method = http.MethodGet
	var body []byte
	err = c.retry(ctx, func() (err error) {
		body, err = c.once(ctx, call)
		return err
	})
	if err == nil && jsoniter.ConfigCompatibleWithStandardLibrary.Unmarshal(body, &value) != nil {
		err = c.fault(Foreign, "did not answer %s as AIStore does", call.path)
	}
	return value, err
}

// retry repeats attempt, with back-off, while its failure may pass.
func (c *Conn) retry(ctx context.Context, attempt func() error) error {
	for count := 1; ; count++ {
		err := attempt()
		var failure *Error
		// Each stall costs a whole time-out, so it gets only one more try.
		if !errors.As(err, &failure) || !failure.Transient() || count >= c.Attempts || failure.Fault == Stalled && count > 1 {
			return err
		}
		pause := firstPause << min(count-1, 10)
		pause = min(max(pause/2+rand.N(pause), failure.RetryAfter), longestPause)
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
	}
}
