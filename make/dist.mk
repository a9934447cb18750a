.PHONY: install uninstall dist

# make install    under PREFIX, and under DESTDIR if that is set
# make uninstall  with the same variables
# make dist       an archive for each of PLATFORMS, a .deb for each Linux one, and SHA256SUMS
PREFIX ?= /usr/local
PLATFORMS ?= linux_amd64 linux_arm64 darwin_amd64 darwin_arm64
# The nearest tag; before the first, the commit. A package's version must start with a digit.
VERSION ?= $(shell git describe --tags --match 'v[0-9]*' --dirty 2>/dev/null || \
	echo v0.0.0-dev+$$(git describe --always --dirty --exclude '*' 2>/dev/null || echo unknown))

NFPM_VERSION := v2.48.0
NFPM := bin/tools/nfpm-$(NFPM_VERSION)
RELEASE_BUILD = $(BUILD) -ldflags '-s -w -X main.version=$(VERSION)'
INSTALLED := bin/ais share/man/man1/ais.1 share/bash-completion/completions/ais share/zsh/site-functions/_ais
ARCHIVED := $(INSTALLED) share/doc/ais/LICENSE share/doc/ais/THIRD-PARTY-LICENSES
TAR_AS_ROOT = $(if $(findstring GNU,$(shell tar --version)),--owner=0 --group=0,--uid 0 --gid 0) --numeric-owner

# $(call lay_out,BINARY,FOLDER) puts the files of INSTALLED under FOLDER.
define lay_out
	umask 022 && mkdir -p $(foreach file,$(INSTALLED),"$(2)/$(dir $(file))")
	install -m 755 $(1) "$(2)/bin/ais"
	install -m 644 docs/ais.1 "$(2)/share/man/man1/ais.1"
	install -m 644 completions/ais.bash "$(2)/share/bash-completion/completions/ais"
	install -m 644 completions/_ais "$(2)/share/zsh/site-functions/_ais"
endef

# Not every shell expands the tilde in PREFIX=~/.local.
INSTALL_ROOT = $(DESTDIR)$(if $(filter ~/%,$(PREFIX)),$(HOME)/$(PREFIX:~/%=%),$(PREFIX))

install:
	$(RELEASE_BUILD) -o bin/ais ./cmd/ais
	$(call lay_out,bin/ais,$(INSTALL_ROOT))

uninstall:
	rm -f $(foreach file,$(INSTALLED),"$(INSTALL_ROOT)/$(file)")

dist: $(NFPM)
	rm -rf dist bin/stage
	mkdir dist
	$(MAKE) $(addprefix package-,$(PLATFORMS))
	cd dist && $(if $(shell command -v sha256sum),sha256sum,shasum -a 256) ais_* > SHA256SUMS
	rm -rf bin/stage

# An archive holds no entries for folders, so unpacking it over /usr/local leaves their modes alone.
package-%: TARGET = GOOS=$(word 1,$(subst _, ,$*)) GOARCH=$(word 2,$(subst _, ,$*))
package-%: NAME = ais_$(VERSION:v%=%)_$*
package-%: STAGE = bin/stage/$(NAME)
package-%:
	$(TARGET) $(RELEASE_BUILD) -o $(STAGE).binary ./cmd/ais
	$(call lay_out,$(STAGE).binary,$(STAGE))
	mkdir -p $(STAGE)/share/doc/ais
	cp LICENSE $(STAGE)/share/doc/ais/
	$(TARGET) CGO_ENABLED=0 sh make/licenses.sh > $(STAGE)/share/doc/ais/THIRD-PARTY-LICENSES
	chmod 644 $(STAGE)/share/doc/ais/*
	COPYFILE_DISABLE=1 tar -C bin/stage $(TAR_AS_ROOT) -czf dist/$(NAME).tar.gz $(addprefix $(NAME)/,$(ARCHIVED))
	$(if $(filter linux_%,$*),cd $(STAGE) && gzip -9n share/man/man1/ais.1 && $(TARGET) VERSION=$(VERSION) \
		"$(CURDIR)/$(NFPM)" package --config "$(CURDIR)/make/nfpm.yaml" --target "$(CURDIR)/dist/$(NAME).deb")

$(NFPM):
	GOBIN="$(CURDIR)/bin/tools" go install github.com/goreleaser/nfpm/v2/cmd/nfpm@$(NFPM_VERSION)
	mv bin/tools/nfpm $@
