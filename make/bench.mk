.PHONY: bench

# As in: make bench SUITES="create list" SCALE=0.1. To see the suites: go run ./bench -h
SCALE ?= 1
bench: build
	go run ./bench -ais bin/ais -scale $(SCALE) $(SUITES)
