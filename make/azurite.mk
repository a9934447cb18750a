.PHONY: test-azurite

AZURITE_VERSION := 3.37.0
AZURITE_DIR := bin/tools/azurite-$(AZURITE_VERSION)
AZURITE := $(AZURITE_DIR)/node_modules/.bin/azurite-blob

# Runs the Azure provider against Microsoft's emulator, in memory, on a free port of loopback.
# It needs npm and Node.js 20 or later.
test-azurite: $(AZURITE)
	@set -e; log=$(AZURITE_DIR)/server.log; : >$$log; \
	$(AZURITE) --blobHost 127.0.0.1 --blobPort 0 --inMemoryPersistence --disableTelemetry --silent >$$log 2>&1 & \
	server=$$!; trap 'kill $$server 2>/dev/null; wait' EXIT; trap 'exit 130' INT TERM; \
	for second in $$(seq 120); do \
		url=$$(sed -n 's|.*listens on \(http://127.0.0.1:[0-9]*\).*|\1|p' $$log); \
		if [ -n "$$url" ] || ! kill -0 $$server 2>/dev/null; then break; fi; \
		sleep 1; \
	done; \
	if [ -z "$$url" ]; then echo "Azurite did not start:" >&2; cat $$log >&2; exit 1; fi; \
	AIS_TEST_AZURITE=$$url/devstoreaccount1 go test -count=1 -v -run '^TestAzurite' ./internal/provider/azure

$(AZURITE):
	mkdir -p $(AZURITE_DIR)
	npm install --prefix $(AZURITE_DIR) --no-audit --no-fund --ignore-scripts --loglevel error azurite@$(AZURITE_VERSION)
