// Package completions embeds the shell completion scripts that lie beside it.
package completions

import "embed"

//go:embed ais.bash _ais
var scripts embed.FS

// Script returns the script for "bash" or "zsh", and whether there is one.
func Script(shell string) ([]byte, bool) {
	script, err := scripts.ReadFile(map[string]string{"bash": "ais.bash", "zsh": "_ais"}[shell])
	return script, err == nil
}
