GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := bin/tools/golangci-lint-$(GOLANGCI_LINT_VERSION)
# The tag leaves out a Markdown renderer that costs a millisecond at every start.
BUILD := CGO_ENABLED=0 go build -trimpath -tags urfave_cli_no_docs

.PHONY: build test test-race lint

build:
	$(BUILD) -o bin/ais ./cmd/ais

-include make/*.mk

# Without the variable, the AWS SDK probes a metadata address for credentials.
test:
	AWS_EC2_METADATA_DISABLED=true go test ./...

# Apart from test, because the race detector needs a C compiler.
test-race:
	AWS_EC2_METADATA_DISABLED=true go test -race ./internal/scan ./internal/snapshot ./sdk/local ./sdk

lint: $(GOLANGCI_LINT)
	go build ./...
	go vet ./...
	$(GOLANGCI_LINT) run

$(GOLANGCI_LINT):
	GOBIN=$(abspath bin/tools) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
	mv bin/tools/golangci-lint $@
