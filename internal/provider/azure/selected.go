package azure

import (
	"strings"

	"github.com/ais-nbi/ais/internal/provider"
)

// Selection is the account that requests would go to.
type Selection struct {
	endpoint string
	// KeyOf is the account that the environment's key or SAS is for, if it has one and says so.
	KeyOf string
}

// Selected reads the environment, which a given endpoint outranks. Faulty
// settings select nothing here, and are reported when a bucket is opened.
func Selected(endpoint string) Selection {
	found, _ := loadAccount(provider.Access{Endpoint: endpoint})
	if found.key == "" && found.sas == "" {
		return Selection{endpoint: found.endpoint}
	}
	return Selection{endpoint: found.endpoint, KeyOf: strings.ToLower(found.name)}
}

// Is reports whether that is the named account: at its public endpoint, or on a
// server of the user's own.
func (s Selection) Is(account, publicEndpoint string) bool {
	return s.endpoint == publicEndpoint || nameIn(s.endpoint) == account && !strings.Contains(s.endpoint, account+".blob.core.")
}
