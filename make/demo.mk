.PHONY: demo

# make demo                   an inventory of Go's own source tree, offline
# make demo BUCKET=s3://NAME  the same on a bucket; DEMO_FLAGS=--no-sign-request for a public one
#
# The store is a scratch folder, which goes away at the end.
demo: export DEMO_BUCKET = $(value BUCKET)
demo: build
	@set -e; \
	AIS_NBI_DIR=$$(mktemp -d); export AIS_NBI_DIR; trap 'rm -rf "$$AIS_NBI_DIR"' EXIT; trap 'exit 130' INT TERM; \
	bucket=$${DEMO_BUCKET:-file://$$(go env GOROOT)}; \
	ais() { printf '\n$$ ais %s\n' "$$*"; bin/ais --local $(DEMO_FLAGS) "$$@"; }; \
	ais nbi create "$$bucket"; \
	ais nbi show; \
	ais ls "$$bucket" --inventory --nr --limit 20; \
	ais ls "$$bucket" --inventory --limit 10 --props size,last_modified; \
	ais ls "$$bucket" --inventory --count-only
