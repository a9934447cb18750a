package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
)

// overriding are the variables that some client would prefer to ours, or add to our key.
var overriding = []string{
	"AWS_PROFILE", "AWS_DEFAULT_PROFILE", "AWS_SESSION_TOKEN", "AWS_SECURITY_TOKEN", "AWS_CREDENTIAL_EXPIRATION",
	"AWS_ACCESS_KEY", "AWS_SECRET_KEY", "AWS_ROLE_ARN", "AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ENDPOINT", "AWS_S3_ENDPOINT",
	"AWS_IGNORE_CONFIGURED_ENDPOINT_URLS", "AWS_USE_FIPS_ENDPOINT", "AWS_USE_DUALSTACK_ENDPOINT",
	"FSSPEC_S3", "FSSPEC_S3_KEY", "FSSPEC_S3_SECRET", "FSSPEC_S3_TOKEN", "FSSPEC_S3_PROFILE", "FSSPEC_S3_ANON",
	"RCLONE_S3_ENDPOINT", "RCLONE_S3_ACCESS_KEY_ID", "RCLONE_S3_SECRET_ACCESS_KEY", "RCLONE_S3_SESSION_TOKEN", "RCLONE_S3_PROFILE",
}

// usualOverriding is how many of them are printed even if they are not set here, since the lines go to another shell.
const usualOverriding = 4

// clientVariables lead S3's clients to an endpoint. Each group is a line of the shell's.
type clientVariables [][]variable

type variable struct{ name, value string }

func (e *endpoint) variables(keyID, secret string) clientVariables {
	_, hostAndPort, _ := strings.Cut(e.url, "://")
	groups := clientVariables{
		{{"AWS_ENDPOINT_URL", e.url}, {"AWS_ENDPOINT_URL_S3", e.url}},
		{{"AWS_ACCESS_KEY_ID", keyID}, {"AWS_SECRET_ACCESS_KEY", secret}},
		// With none, a client asks the machine's metadata service.
		{{"AWS_REGION", "us-east-1"}, {"AWS_DEFAULT_REGION", "us-east-1"}},
		{{"FSSPEC_S3_ENDPOINT_URL", e.url}, {"S3_ENDPOINT_URL", e.url}},
		{{"DUCKDB_S3_ENDPOINT", hostAndPort}, {"DUCKDB_S3_USE_SSL", strconv.FormatBool(e.tls != nil)}},
		// A remote of its own, "ais:", leaves the user's as they are.
		{{"RCLONE_CONFIG_AIS_TYPE", "s3"}, {"RCLONE_CONFIG_AIS_PROVIDER", "Other"}, {"RCLONE_CONFIG_AIS_ENDPOINT", e.url}},
		{{"RCLONE_CONFIG_AIS_ENV_AUTH", "true"}, {"RCLONE_CONFIG_AIS_LIST_VERSION", "2"}, {"RCLONE_CONFIG_AIS_LIST_URL_ENCODE", "true"}},
	}
	if e.authority != "" {
		groups = append(groups, []variable{{"AWS_CA_BUNDLE", e.authority}})
	}
	// Or a proxy would be asked for its own loopback. Clients differ in which spelling they read.
	var direct []variable
	for _, names := range [][2]string{{"no_proxy", "NO_PROXY"}, {"NO_PROXY", "no_proxy"}} {
		list := cmp.Or(os.Getenv(names[0]), os.Getenv(names[1]))
		if list != "*" && !slices.Contains(strings.Split(list, ","), e.host) {
			list = strings.TrimPrefix(list+","+e.host, ",")
		}
		direct = append(direct, variable{names[0], list})
	}
	return append(groups, direct)
}

func (c clientVariables) print(out io.Writer) {
	var text strings.Builder
	text.WriteString("unset")
	for index, name := range overriding {
		if index < usualOverriding || os.Getenv(name) != "" {
			text.WriteString(" " + name)
		}
	}
	text.WriteString("\n")
	for _, group := range c {
		text.WriteString("export")
		for _, v := range group {
			text.WriteString(" " + v.name + "=" + quote(v.value))
		}
		text.WriteString("\n")
	}
	fmt.Fprint(out, text.String())
}

// applyTo returns an environment with these set. Of two values for a name, os/exec takes the later.
func (c clientVariables) applyTo(environment []string) []string {
	environment = slices.DeleteFunc(environment, func(pair string) bool {
		name, _, _ := strings.Cut(pair, "=")
		return slices.Contains(overriding, name)
	})
	for _, v := range slices.Concat(c...) {
		environment = append(environment, v.name+"="+v.value)
	}
	return environment
}
