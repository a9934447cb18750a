package s3

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"os"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	awss3 "github.com/aws/aws-sdk-go-v2/service/s3"
	smithyauth "github.com/aws/smithy-go/auth"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/provider/httpstore"
)

const defaultRegion = "us-east-1"

// settings are what access, the variables and the profile say of the server.
// Reading them touches no credential and no network.
type settings struct {
	endpoint        string // canonical; empty for AWS itself
	region          string
	fips, dualStack bool
}

// sharedFiles returns the user's files. The SDK's own defaults are fixed when the process starts.
func sharedFiles() (configFiles, credentialFiles []string) {
	return []string{cmp.Or(os.Getenv("AWS_CONFIG_FILE"), config.DefaultSharedConfigFilename())},
		[]string{cmp.Or(os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), config.DefaultSharedCredentialsFilename())}
}

func configError(err error) error {
	var missing config.SharedConfigProfileNotExistError
	if errors.As(err, &missing) {
		return inventory.Errorf(inventory.ErrInvalid, "there is no AWS profile %q", missing.Profile).
			WithHint("check --profile and AWS_PROFILE against: aws configure list-profiles")
	}
	return inventory.Errorf(inventory.ErrInvalid, "cannot use the AWS configuration: %s", httpstore.Printable(err.Error())).
		WithHint("check the AWS_ variables, ~/.aws/config and ~/.aws/credentials")
}

func readSettings(ctx context.Context, access provider.Access) (settings, error) {
	variables, err := config.NewEnvConfig()
	if err != nil {
		return settings{}, configError(err)
	}
	named := cmp.Or(access.Profile, variables.SharedConfigProfile)
	profile, err := config.LoadSharedConfigProfile(ctx, cmp.Or(named, "default"), func(options *config.LoadSharedConfigOptions) {
		options.ConfigFiles, options.CredentialsFiles = sharedFiles()
	})
	if err != nil && (named != "" || !errors.As(err, new(config.SharedConfigProfileNotExistError))) {
		return settings{}, configError(err)
	}

	found := settings{
		endpoint:  access.Endpoint,
		fips:      cmp.Or(variables.UseFIPSEndpoint, profile.UseFIPSEndpoint) == aws.FIPSEndpointStateEnabled,
		dualStack: cmp.Or(variables.UseDualStackEndpoint, profile.UseDualStackEndpoint) == aws.DualStackEndpointStateEnabled,
	}
	if !aws.ToBool(cmp.Or(variables.IgnoreConfiguredEndpoints, profile.IgnoreConfiguredEndpoints)) {
		ofService, _, _ := profile.GetServiceBaseEndpoint(ctx, awss3.ServiceID)
		found.endpoint = cmp.Or(access.Endpoint, os.Getenv("AWS_ENDPOINT_URL_S3"), variables.BaseEndpoint,
			os.Getenv("S3_ENDPOINT"), ofService, profile.BaseEndpoint)
	}
	if found.endpoint != "" {
		if found.endpoint, err = httpstore.CanonicalEndpoint(found.endpoint); err != nil {
			return settings{}, err
		}
	}
	region, isAWS := publicRegion(found.endpoint)
	if isAWS {
		found.endpoint = ""
	}
	found.region = cmp.Or(region, access.Region, variables.Region, profile.Region, defaultRegion)
	return found, nil
}

// publicRegion recognises AWS's own plain endpoints. A bucket is the same
// bucket through each, and may lie in another region than the one named.
func publicRegion(endpoint string) (region string, isAWS bool) {
	if endpoint == "https://s3.amazonaws.com" {
		return "", true
	}
	region, hasPrefix := strings.CutPrefix(endpoint, "https://s3.")
	region, hasSuffix := strings.CutSuffix(region, ".amazonaws.com")
	if !hasPrefix || !hasSuffix || !smithyhttp.ValidHostLabel(region) {
		return "", false
	}
	return region, true
}

// target is where a bucket's requests go, and how they are signed.
type target struct {
	url                    url.URL // of the bucket
	region                 string
	service, signingRegion string
}

func (t *target) server() string { return t.url.Scheme + "://" + t.url.Host }

func (s settings) resolve(ctx context.Context, bucket, region string) (*target, error) {
	if !smithyhttp.ValidHostLabel(strings.NewReplacer("_", "-", ":", "-", ".", "-").Replace(region)) {
		return nil, inventory.Errorf(inventory.ErrInvalid, "invalid region %q", region).WithHint("write it as in --region eu-west-1")
	}
	resolved := &target{region: region, service: "s3", signingRegion: region}
	if s.endpoint != "" {
		address, err := url.Parse(s.endpoint + "/" + bucket)
		if err != nil {
			return nil, inventory.Errorf(inventory.ErrInvalid, "bucket %q makes no URL at %s", bucket, s.endpoint)
		}
		resolved.url = *address
		return resolved, nil
	}
	endpoint, err := awss3.NewDefaultEndpointResolverV2().ResolveEndpoint(ctx, awss3.EndpointParameters{
		Bucket: &bucket, Region: &region, UseFIPS: &s.fips, UseDualStack: &s.dualStack,
		// Directory buckets also take plain signatures, so no session need be kept.
		DisableS3ExpressSessionAuth: aws.Bool(true),
	})
	if err != nil {
		return nil, inventory.Errorf(inventory.ErrInvalid, "AWS has no endpoint for bucket %q in region %q: %w", bucket, region, err).
			WithHint("check the bucket's name and --region")
	}
	resolved.url = endpoint.URI
	options, _ := smithyauth.GetAuthOptions(&endpoint.Properties)
	for _, option := range options {
		service, hasService := smithyhttp.GetSigV4SigningName(&option.SignerProperties)
		if signingRegion, hasRegion := smithyhttp.GetSigV4SigningRegion(&option.SignerProperties); hasService && hasRegion {
			resolved.service, resolved.signingRegion = service, signingRegion
			break
		}
	}
	return resolved, nil
}
