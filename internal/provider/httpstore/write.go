package httpstore

import (
	"io"
	"net/http"

	"github.com/ais-nbi/ais/internal/exchange"
)

// Changed reports whether a status is a store's yes to a request with this method.
// What is not there counts as deleted.
func Changed(method string, status int) bool {
	return status >= http.StatusOK && status <= http.StatusNoContent || method == http.MethodDelete && status == http.StatusNotFound
}

// upload keeps a watchdog quiet for as long as the server takes more of it.
type upload struct {
	io.ReadCloser
	watchdog *exchange.Watchdog
}

func (u upload) Read(buffer []byte) (int, error) {
	defer u.watchdog.Rest()()
	return u.ReadCloser.Read(buffer)
}
