package inventory

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
)

// What hints about shared stores and shards name.
const (
	ActionPush Action = "PushNBI"

	OptionShard         Option = "Shard"
	OptionStore         Option = "Store.URI"
	OptionStoreEndpoint Option = "Store.Endpoint"
	OptionStoreProfile  Option = "Store.Profile"
	OptionStoreRegion   Option = "Store.Region"
)

var idPattern = regexp.MustCompile(`^[0-9a-f]{16}$`)

// ID returns NAME@DIGITS, which names this generation wherever a name can. Unlike
// NAME~N it does not move on with a refresh, and it stays the same in a copy.
func (i NBIInfo) ID() string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %d %d %s", i.Started, i.Finished, i.Ntotal, i.Prefix))
	return fmt.Sprintf("%s@%x", NameIn(i.Name), sum[:8])
}

// NameIn returns the NAME of NAME, NAME~N or an ID.
func NameIn(reference string) string {
	if end := strings.IndexAny(reference, "~@"); end >= 0 {
		return reference[:end]
	}
	return reference
}

// IsID reports whether a valid reference is an ID.
func IsID(reference string) bool { return strings.Contains(reference, "@") }

// Names reports whether a reference is to this generation.
func Names(reference string, info *NBIInfo) bool {
	return reference == info.Name || IsID(reference) && reference == info.ID()
}

// ValidateReference accepts NAME, NAME~N, an ID, or none.
func ValidateReference(reference string) (err error) {
	switch name, digits, isID := strings.Cut(reference, "@"); {
	case isID && !idPattern.MatchString(digits):
		return Errorf(ErrInvalid, "invalid generation in %q", reference).WithHint("see the IDs: %s", ActionShow.On().With(OptionVerbose.On()))
	case isID:
		return ValidateInventoryName(name)
	case reference != "":
		_, _, err = SplitGeneration(reference)
	}
	return err
}

// IsShared reports whether an inventory is read from a store under a URI. Nothing
// that it says is trusted.
func IsShared(info NBIInfo) bool { return !strings.HasPrefix(info.Path, "/") && info.Path != "" }
