package oss

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/aliyun/alibabacloud-oss-go-sdk-v2/oss/credentials"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/provider/httpstore"
	"github.com/ais-nbi/ais/internal/provider/profiles"
)

const (
	vendorDomain  = ".aliyuncs.com"
	defaultRegion = "cn-hangzhou"
	keysHint      = "set OSS_ACCESS_KEY_ID and OSS_ACCESS_KEY_SECRET, or run ossutil config; for a public bucket, add --no-sign-request"
)

// profile is a section of ossutil's file.
type profile profiles.Profile

// loadProfile reads the profile that access and the environment select.
func loadProfile(access provider.Access) (profile, error) {
	name := cmp.Or(access.Profile, os.Getenv("OSSUTIL_PROFILE"), "default")
	path := os.Getenv("OSSUTIL_CONFIG_FILE")
	optional := path == "" && name == "default"
	if path == "" {
		home, err := os.UserHomeDir()
		if err != nil && optional {
			return nil, nil
		}
		path = filepath.Join(home, ".ossutilconfig")
	}
	sections, err := profiles.Read(path)
	if errors.Is(err, fs.ErrNotExist) && optional {
		return nil, nil
	} else if err != nil {
		return nil, inventory.Errorf(inventory.ErrInvalid, "cannot read the OSS profile %q: %w", name, err).WithHint("check --profile and OSSUTIL_CONFIG_FILE")
	}
	if name == "default" {
		// ossutil 1 keeps its keys in [Credentials].
		return findSection(sections, "default", "profile default", "Credentials"), nil
	}
	if section := findSection(sections, "profile "+name); section != nil {
		return section, nil
	}
	return nil, inventory.Errorf(inventory.ErrInvalid, "%s has no profile %q", path, name).WithHint("check --profile, or run ossutil config")
}

// findSection returns the first of headings that is there as it is spelt, else in
// another letter case, else nil.
func findSection(sections map[string]profiles.Profile, headings ...string) profile {
	for _, heading := range headings {
		if section, found := sections[heading]; found {
			return profile(section)
		}
	}
	for _, heading := range headings {
		for _, present := range slices.Sorted(maps.Keys(sections)) {
			if strings.EqualFold(present, heading) {
				return profile(sections[present])
			}
		}
	}
	return nil
}

// location is a server, and the region that requests to it are signed for.
type location struct {
	endpoint *url.URL
	region   string
}

func (p profile) location(access provider.Access) (*location, error) {
	region := strings.TrimPrefix(strings.ToLower(cmp.Or(access.Region, os.Getenv("OSS_REGION"), p["region"], defaultRegion)), "oss-")
	if !isRegion(region) {
		return nil, inventory.Errorf(inventory.ErrInvalid, "invalid OSS region %q", region).WithHint("write it as in --region cn-hangzhou")
	}
	return locate(cmp.Or(access.Endpoint, os.Getenv("OSS_ENDPOINT"), p["endpoint"], "oss-"+region+vendorDomain), region)
}

// locate prefers the region in a host's name, since that host takes no other.
func locate(endpoint, region string) (*location, error) {
	canonical, err := httpstore.CanonicalEndpoint(endpoint)
	if err != nil {
		return nil, err
	}
	address, err := url.Parse(canonical)
	if err != nil {
		return nil, err
	}
	return &location{address, cmp.Or(regionOf(address.Host), region)}, nil
}

// regionOf returns the region of one of Alibaba's hosts, or "".
func regionOf(host string) string {
	name, isVendor := strings.CutSuffix(host, vendorDomain)
	region, isRegional := strings.CutPrefix(name, "oss-")
	if !isRegional {
		region, isRegional = strings.CutSuffix(name, ".oss") // dual stack
	}
	if !isVendor || !isRegional || !isRegion(region) || strings.HasPrefix(region, "accelerate") {
		return ""
	}
	return strings.TrimSuffix(region, "-internal")
}

func isRegion(text string) bool {
	return text != "" && strings.Trim(text, "abcdefghijklmnopqrstuvwxyz0123456789-") == ""
}

// isPublicCloud reports whether l is one of the hosts that share one set of bucket names.
func (l *location) isPublicCloud() bool {
	host := l.endpoint.Host
	return regionOf(host) != "" || host == "oss-accelerate"+vendorDomain || host == "oss-accelerate-overseas"+vendorDomain
}

// credentials returns nil if there are none. It reaches the instance's metadata
// address only for a role that the user has named.
func (p profile) credentials(access provider.Access) credentials.CredentialsProvider {
	static := func(id, secret, token string) credentials.CredentialsProvider {
		if id == "" || secret == "" {
			return nil
		}
		return credentials.NewStaticCredentialsProvider(id, secret, token)
	}
	// As with the other clouds, --profile outranks keys in the environment.
	if access.Profile == "" {
		if keys := cmp.Or(
			static(os.Getenv("OSS_ACCESS_KEY_ID"), os.Getenv("OSS_ACCESS_KEY_SECRET"), os.Getenv("OSS_SESSION_TOKEN")),
			static(os.Getenv("ALIBABA_CLOUD_ACCESS_KEY_ID"), os.Getenv("ALIBABA_CLOUD_ACCESS_KEY_SECRET"), os.Getenv("ALIBABA_CLOUD_SECURITY_TOKEN")),
		); keys != nil {
			return keys
		}
	}
	role := cmp.Or(p["ecsrolename"], os.Getenv("ALIBABA_CLOUD_ECS_METADATA"))
	switch {
	case p["credentialprocess"] != "":
		return cached(credentials.NewProcessCredentialsProvider(p["credentialprocess"]))
	case p["accesskeyid"] != "":
		return static(p["accesskeyid"], p["accesskeysecret"], p["ststoken"])
	case strings.EqualFold(os.Getenv("ALIBABA_CLOUD_ECS_METADATA_DISABLED"), "true"):
	case role != "" || strings.EqualFold(p["mode"], "EcsRamRole"):
		return credentials.NewEcsRoleCredentialsProvider(credentials.EcsRamRole(role))
	}
	return nil
}

// cached asks source again only when its keys near their end.
func cached(source credentials.CredentialsProvider) credentials.CredentialsProvider {
	return credentials.NewCredentialsFetcherProvider(credentials.CredentialsFetcherFunc(source.GetCredentials))
}
