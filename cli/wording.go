package cli

import (
	"slices"
	"strings"

	"github.com/ais-nbi/ais/internal/inventory"
)

// What only this package's own hints name.
const (
	actionPut   inventory.Action = "PutObject"
	actionUsage inventory.Action = "query.DiskUsage"

	optionConfig  inventory.Option = "ImportNewestNBI"
	optionSummary inventory.Option = "query.Summarize"
)

var actionWords = map[inventory.Action]string{
	actionPut:               "put",
	actionUsage:             "nbi du",
	inventory.ActionConfigs: "nbi configs",
	inventory.ActionCreate:  "nbi create",
	inventory.ActionDiff:    "nbi diff",
	inventory.ActionImport:  "nbi import",
	inventory.ActionJobs:    "show job",
	inventory.ActionList:    "ls",
	inventory.ActionPull:    "nbi pull",
	inventory.ActionPush:    "nbi push",
	inventory.ActionRefresh: "nbi refresh",
	inventory.ActionRemove:  "nbi rm",
	inventory.ActionResume:  "nbi create",
	inventory.ActionShow:    "nbi show",
	inventory.ActionStop:    "stop",
	inventory.ActionVerify:  "nbi verify",
	inventory.ActionWait:    "wait",
}

var optionFlags = map[inventory.Option]string{
	optionConfig:                    "config",
	optionSummary:                   "summary",
	inventory.OptionVerbose:         "verbose",
	inventory.OptionAddressingStyle: "addressing-style",
	inventory.OptionCABundle:        "ca-bundle",
	inventory.OptionNoVerifySSL:     "no-verify-ssl",
	inventory.OptionAll:             "all",
	inventory.OptionAllowPartial:    "allow-partial",
	inventory.OptionAnonymous:       "no-sign-request",
	inventory.OptionBy:              "by",
	inventory.OptionCluster:         "cluster",
	inventory.OptionConcurrency:     "concurrency",
	inventory.OptionDepth:           "depth",
	inventory.OptionEndpoint:        "endpoint-url",
	inventory.OptionExclude:         "exclude",
	inventory.OptionForce:           "force",
	inventory.OptionFormat:          "format",
	inventory.OptionGlob:            "glob",
	inventory.OptionInventory:       "inventory",
	inventory.OptionKeep:            "keep",
	inventory.OptionKeepHistory:     "keep-history",
	inventory.OptionLocal:           "local",
	inventory.OptionLog:             "debug",
	inventory.OptionMaxRPS:          "max-rps",
	inventory.OptionMaxSize:         "max-size",
	inventory.OptionMinSize:         "min-size",
	inventory.OptionName:            "inv-name",
	inventory.OptionNamesPerChunk:   "names-per-chunk",
	inventory.OptionNewerThan:       "newer-than",
	inventory.OptionOlderThan:       "older-than",
	inventory.OptionOnly:            "only",
	inventory.OptionPrefix:          "prefix",
	inventory.OptionProfile:         "profile",
	inventory.OptionProps:           "props",
	inventory.OptionRegex:           "regex",
	inventory.OptionRegion:          "region",
	inventory.OptionRequestPayer:    "request-payer",
	inventory.OptionResume:          "resume",
	inventory.OptionSkipChecksums:   "skip-checksums",
	inventory.OptionStorageClass:    "storage-class",
	inventory.OptionShard:           "shard",
	inventory.OptionStore:           "store",
	inventory.OptionStoreEndpoint:   "store-endpoint-url",
	inventory.OptionStoreProfile:    "store-profile",
	inventory.OptionStoreRegion:     "store-region",
	inventory.OptionTemplate:        "template",
	inventory.OptionUploads:         "uploads",
	inventory.OptionVersions:        "versions",
	inventory.OptionTop:             "top",
}

// wording names the parts of a hint as they are typed in a shell.
type wording struct{ engine engineFlags }

func (wording) Setting(setting inventory.Setting) string {
	flag := "--" + optionFlags[setting.Option]
	switch {
	case !setting.HasValue:
		return flag
	case strings.HasPrefix(setting.Value, "-"): // or it might be read as a flag
		return flag + "=" + quote(setting.Value)
	default:
		return flag + " " + quote(setting.Value)
	}
}

// Command adds the flags that lead to this run's engine and server.
func (w wording) Command(command inventory.Command) string {
	words := []string{"ais", actionWords[command.Action]}
	for _, operand := range command.Operands {
		words = append(words, quote(operand))
	}
	if command.Action == inventory.ActionResume {
		words = append(words, "--resume")
	}
	for _, setting := range w.carryOver(command).Settings {
		words = append(words, w.Setting(setting))
	}
	return strings.Join(words, " ")
}

// carryOver adds those of this run's settings that the command does not decide for itself.
func (w wording) carryOver(command inventory.Command) inventory.Command {
	carry := func(isSet bool, setting inventory.Setting) {
		if isSet && !command.Sets(setting.Option) {
			command = command.With(setting)
		}
	}
	flags := w.engine
	carry(flags.local && !command.Sets(inventory.OptionCluster), inventory.OptionLocal.On())
	carry(!command.Sets(inventory.OptionLocal), inventory.OptionCluster.Is(withoutSecrets(flags.cluster)))
	carry(true, inventory.OptionEndpoint.Is(withoutSecrets(flags.endpoint)))
	carry(true, inventory.OptionRegion.Is(flags.region))
	carry(true, inventory.OptionProfile.Is(flags.profile))
	carry(flags.anonymous, inventory.OptionAnonymous.On())
	carry(flags.requestPayer, inventory.OptionRequestPayer.On())
	carry(true, inventory.OptionAddressingStyle.Is(flags.addressingStyle))
	carry(true, inventory.OptionCABundle.Is(flags.caBundle))
	carry(flags.noVerify, inventory.OptionNoVerifySSL.On())
	readsStore := flags.store.uri != "" && !command.Sets(inventory.OptionLocal) && !slices.ContainsFunc(strings.Fields(actionWords[command.Action]), isStoreless)
	carry(readsStore, inventory.OptionStore.Is(flags.store.uri))
	if readsStore || command.Action == inventory.ActionPush {
		carry(true, inventory.OptionStoreEndpoint.Is(withoutSecrets(flags.store.endpoint)))
		carry(true, inventory.OptionStoreRegion.Is(flags.store.region))
		carry(true, inventory.OptionStoreProfile.Is(flags.store.profile))
	}
	return command
}
