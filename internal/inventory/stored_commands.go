package inventory

// About returns the command that applies a to this inventory and no other,
// whichever server is selected.
func About(a Action, info NBIInfo) Command {
	if IsShared(info) {
		info.Endpoint = "" // a hint must not lead to a server that a store's author chose
	}
	return a.On(info.Bucket).With(OptionName.Is(info.Name), OptionEndpoint.Is(info.Endpoint))
}

// ResumeCommand returns the command that goes on with a resumable job.
func ResumeCommand(job Job) Command {
	return About(ActionResume, NBIInfo{Bucket: job.Bucket, Name: job.Inventory, Endpoint: job.Endpoint})
}

// RecreateCommand returns the command that takes an inventory again as it was
// taken, but with props if those are set, and that removes no other. It is not for
// an earlier generation.
func RecreateCommand(info NBIInfo, props Props) Command {
	command := ActionCreate.On(info.Bucket)
	// A cluster has only the one, and a name used twice there can mix two creations.
	isLocal := info.Path != ""
	if isLocal {
		command = command.With(OptionName.Is(info.Name))
	}
	if props == 0 {
		props = info.Props
	}
	command = command.With(OptionPrefix.Is(info.Prefix), OptionProps.Is((props &^ PropCached &^ HistoryProps).String()))
	command = command.With(HistorySettings(info.Versions || props&VersionProps != 0, info.Uploads || props.Has(PropUpload))...)
	for _, glob := range info.Exclude.Globs() {
		command = command.With(OptionExclude.Is(glob))
	}
	if command = command.With(OptionForce.On()); isLocal {
		command = command.With(OptionKeepHistory.On(), OptionEndpoint.Is(info.Endpoint))
	}
	return command
}

// AdviseStoring is the hint for an inventory that lacks some of props.
func AdviseStoring(info NBIInfo, props Props) Hint {
	if IsShared(info) {
		return Advise("ask only for %s, or have it created with more, and pushed again", info.Props)
	}
	if isGeneration(info.Name) {
		return Advise("an earlier generation cannot be taken again, so ask only for %s", info.Props)
	}
	return Advise("store it: %s", RecreateCommand(info, props))
}

func isGeneration(name string) bool { return NameIn(name) != name }
