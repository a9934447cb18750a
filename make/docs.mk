.PHONY: docs

# Writes docs/commands.md and docs/ais.1 from the command tree.
docs:
	UPDATE_DOCS=1 go test -count=1 -run '^TestReferenceIsCurrent$$' ./cli
