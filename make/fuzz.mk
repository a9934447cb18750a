.PHONY: fuzz

# go test fuzzes one target at a time, so find them all. make test runs only their seeds.
FUZZTIME ?= 30s
fuzz:
	@set -e; export AWS_EC2_METADATA_DISABLED=true; \
	for package in $$(go list -f '{{if or .TestGoFiles .XTestGoFiles}}{{.Dir}}{{end}}' ./... | sed 's|^$(CURDIR)|.|'); do \
		for target in $$(sed -n 's/^func \(Fuzz[A-Za-z0-9_]*\)(.*testing\.F).*/\1/p' $$package/*_test.go); do \
			echo "$$package $$target"; \
			go test $$package -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 5s; \
		done; \
	done
