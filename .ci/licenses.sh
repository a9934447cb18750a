#!/bin/sh
# Prints the licences and notices of all that is linked into ais for GOOS and GOARCH.
set -eu

modules=$(go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/ais)
printf '%s\n' "$(go env GOVERSION) $(go env GOROOT)" "$modules" | sort -u | while read -r module folder; do
	for file in "$folder"/LICEN[CS]E* "$folder"/UNLICENSE* "$folder"/COPYING* "$folder"/NOTICE*; do
		if [ -f "$file" ]; then
			printf '\n==== %s: %s ====\n\n' "$module" "${file##*/}"
			cat "$file"
		fi
	done
done
