.PHONY: bench

# As in: make bench SUITES="create list" SCALE=0.1. To see the suites: go run ./test/bench -h
SCALE ?= 1
bench: build
	go run ./test/bench -ais bin/ais -scale $(SCALE) $(SUITES)
