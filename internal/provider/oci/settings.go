package oci

import (
	"cmp"
	"crypto/rsa"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/oracle/oci-go-sdk/v65/common"
	"github.com/oracle/oci-go-sdk/v65/common/auth"

	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/provider/httpstore"
	"github.com/ais-nbi/ais/sdk"
)

const (
	endpointTemplate = "https://objectstorage.{region}.{secondLevelDomain}"
	// These join a server and what else selects a bucket on it; see [endpointOf].
	namespaceMark, tenancyMark = "/n/", "/tenancy/"
)

// settings are the flags, variables and files that select a tenancy.
type settings struct {
	access provider.Access
	// principal is OCI_CLI_AUTH, unless that asks for a user's own key.
	principal     string
	configuration common.ConfigurationProvider
}

// loadSettings finds the file itself: the SDK would ignore HOME, prefer
// ~/.oci/config to the variable, and fill a misspelt profile from DEFAULT.
func loadSettings(access provider.Access) settings {
	s := settings{access: access}
	if method := os.Getenv("OCI_CLI_AUTH"); method != "api_key" && method != "security_token" {
		s.principal = method
	}
	home, _ := os.UserHomeDir() // without one, the file is reported missing
	path := cmp.Or(os.Getenv("OCI_CLI_CONFIG_FILE"), os.Getenv("OCI_CONFIG_FILE"), filepath.Join(home, ".oci", "config"))
	profile := cmp.Or(access.Profile, os.Getenv("OCI_CLI_PROFILE"), "DEFAULT")
	if tenancy := variable("TENANCY", "OCI_TENANCY_OCID"); tenancy != "" && access.Profile == "" {
		s.configuration = environmentConfiguration(tenancy)
	} else if os.Getenv("OCI_CLI_AUTH") == "security_token" {
		s.configuration, _ = common.ConfigurationProviderForSessionTokenWithProfile(path, profile, "") // fails only on an empty path
	} else {
		s.configuration, _ = common.ConfigurationProviderFromFileWithProfile(path, profile, variable("PASSPHRASE", ""))
	}
	return s
}

// variable reads a setting under its name in Oracle's CLI, or else in AIStore.
func variable(oracle, aistore string) string {
	return cmp.Or(os.Getenv("OCI_CLI_"+oracle), os.Getenv(aistore))
}

// environment is an API key given in variables, whose file is read only to sign.
type environment struct {
	common.ConfigurationProvider
}

func environmentConfiguration(tenancy string) environment {
	return environment{common.NewRawConfigurationProvider(
		tenancy, variable("USER", "OCI_USER_OCID"), variable("REGION", "OCI_REGION"), variable("FINGERPRINT", "OCI_FINGERPRINT"), "", nil)}
}

func (environment) PrivateRSAKey() (*rsa.PrivateKey, error) {
	key, passphrase := []byte(variable("KEY_CONTENT", "OCI_PRIVATE_KEY")), variable("PASSPHRASE", "")
	if len(key) == 0 {
		var err error
		if key, err = os.ReadFile(variable("KEY_FILE", "")); err != nil {
			return nil, fmt.Errorf("OCI_CLI_KEY_FILE: %w", err)
		}
	}
	return common.PrivateKeyFromBytes(key, &passphrase)
}

// place is where a bucket is. Names are unique only in one namespace of one region.
type place struct {
	server    string // empty if no region is known
	namespace string // empty for the tenancy's own
	tenancy   string // set where it alone tells two buckets apart
}

// endpointOf is never empty for a known region: it names the regional server,
// and then the namespace, or else the tenancy whose namespace will be asked for.
func endpointOf(_ sdk.Bucket, access provider.Access) (string, error) {
	place, err := loadSettings(access).place()
	switch {
	case err != nil || place.server == "":
		return "", err
	case place.namespace != "":
		return place.server + namespaceMark + place.namespace, nil
	case place.tenancy != "":
		return place.server + tenancyMark + place.tenancy, nil
	}
	return place.server, nil
}

func (s settings) place() (found place, err error) {
	if custom := cmp.Or(s.access.Endpoint, os.Getenv("OCI_CLI_ENDPOINT")); custom != "" {
		if found.server, err = httpstore.CanonicalEndpoint(custom); err != nil {
			return place{}, err
		}
		found.server, _, _ = strings.Cut(found.server, tenancyMark)
		found.server, found.namespace, _ = strings.Cut(found.server, namespaceMark)
	} else if region := s.region(); isWord(region) {
		found.server = common.StringToRegion(region).EndpointForTemplate("objectstorage", endpointTemplate)
	} else if region != "" {
		return place{}, sdk.Errorf(sdk.ErrInvalid, "invalid OCI region %q", region).WithHint("write it as in --region us-ashburn-1")
	}
	found.namespace = cmp.Or(found.namespace, variable("NAMESPACE", "OCI_NAMESPACE"))
	if found.namespace != "" && !isWord(found.namespace) {
		return place{}, sdk.Errorf(sdk.ErrInvalid, "invalid OCI namespace %q", found.namespace).WithHint("oci os ns get prints yours")
	}
	if s.principal == "" && strings.Contains(found.server, "objectstorage.") {
		if tenancy, err := s.configuration.TenancyOCID(); err == nil {
			found.tenancy = url.PathEscape(tenancy)
		}
	}
	return found, nil
}

// region never asks an instance for its own, which would be a request.
func (s settings) region() string {
	region := cmp.Or(s.access.Region, variable("REGION", "OCI_REGION"), os.Getenv("OCI_RESOURCE_PRINCIPAL_REGION"))
	if region == "" {
		region, _ = s.configuration.Region() // noRegion tells the cause
	}
	return strings.ToLower(region)
}

func (s settings) noRegion() error {
	_, cause := s.configuration.Region()
	return sdk.Errorf(sdk.ErrDenied, "no region and credentials for OCI Object Storage: %s", httpstore.Printable(fmt.Sprint(cause))).
		WithHint("run oci setup config, or give --region or --endpoint-url")
}

func isWord(text string) bool {
	return text != "" && strings.Trim(strings.ToLower(text), "abcdefghijklmnopqrstuvwxyz0123456789-_") == ""
}

// signer reaches the instance's metadata address only if OCI_CLI_AUTH asks for that.
func (s settings) signer() (common.HTTPRequestSigner, error) {
	var keys common.KeyProvider
	var err error
	switch s.principal {
	case "":
		keys, err = parseKey(s.configuration)
	case "instance_principal":
		keys, err = auth.InstancePrincipalConfigurationProvider()
	case "resource_principal":
		keys, err = auth.ResourcePrincipalConfigurationProvider()
	case "oke_workload_identity":
		keys, err = auth.OkeWorkloadIdentityConfigurationProvider()
	default:
		err = fmt.Errorf("OCI_CLI_AUTH is %q, not api_key, security_token, instance_principal, resource_principal or oke_workload_identity", s.principal)
	}
	if err == nil {
		_, err = keys.KeyID()
	}
	return common.DefaultRequestSigner(keys), err
}

// parsedKey spares each request the parsing and checking of a key, which costs as much as a signature.
type parsedKey struct {
	common.KeyProvider
	key *rsa.PrivateKey
}

func parseKey(source common.KeyProvider) (parsedKey, error) {
	key, err := source.PrivateRSAKey()
	return parsedKey{source, key}, err
}

func (p parsedKey) PrivateRSAKey() (*rsa.PrivateKey, error) { return p.key, nil }

func noCredentials(server string, cause error) error {
	return sdk.Errorf(sdk.ErrDenied, "no credentials for %s: %s", server, httpstore.Printable(cause.Error())).
		WithHint("run oci setup config, or check --profile and OCI_CLI_AUTH; for a public bucket, add --no-sign-request and set OCI_NAMESPACE")
}
