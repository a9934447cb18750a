package sdk_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// TestSDKStaysThin holds that importing sdk pulls in no cloud SDK, no Parquet and
// no terminal library. It names what is allowed, so that a new one cannot slip in.
func TestSDKStaysThin(t *testing.T) {
	const self = "github.com/ais-nbi/ais"
	allowed := []string{
		self, "github.com/tinylib/msgp", "github.com/philhofer/fwd", "github.com/cespare/xxhash/v2",
		"github.com/json-iterator/go", "github.com/modern-go/concurrent", "github.com/modern-go/reflect2",
	}
	output, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{with .Module}}{{.Path}}{{end}}", ".").Output()
	modules := strings.Fields(string(output))
	if err != nil || !slices.Contains(modules, self) {
		t.Fatalf("go list gave %q and %v", modules, err)
	}
	slices.Sort(modules)
	for _, module := range slices.Compact(modules) {
		if !slices.Contains(allowed, module) {
			t.Errorf("sdk depends on %s; see why: go mod why -m %[1]s", module)
		}
	}
}
