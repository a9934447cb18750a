package provider

import (
	"strings"

	"github.com/ais-nbi/ais/internal/textfile"
)

// Profile is one section of a vendor's INI file. Its keys are in lower case, without '-' and '_'.
type Profile map[string]string

// ReadProfiles returns a file's sections by name. It takes the file as people's editors save it.
func ReadProfiles(path string) (map[string]Profile, error) {
	data, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	sections, current := map[string]Profile{}, Profile{}
	plain := strings.NewReplacer("-", "", "_", "")
	for line := range strings.Lines(string(data)) {
		line = strings.TrimSpace(line)
		if heading, isHeading := strings.CutPrefix(line, "["); isHeading {
			name, _, _ := strings.Cut(heading, "]")
			current = Profile{}
			sections[strings.Join(strings.Fields(name), " ")] = current
		} else if key, value, isPair := strings.Cut(line, "="); isPair && line[0] != '#' && line[0] != ';' {
			current[plain.Replace(strings.ToLower(strings.TrimSpace(key)))] = strings.TrimSpace(value)
		}
	}
	return sections, nil
}
