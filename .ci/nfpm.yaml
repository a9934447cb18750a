# The .deb. make dist runs nfpm in a folder laid out as an archive is.
name: ais
arch: ${GOARCH}
version: ${VERSION}
section: utils
priority: optional
maintainer: The ais authors
license: MIT
description: |
  Native bucket inventories for object stores
  Takes a sorted snapshot of a bucket's names once, on this machine or on an
  AIStore cluster, then answers listings and questions from it.
recommends:
  - ca-certificates
contents:
  - {src: bin/ais, dst: /usr/bin/ais}
  - {src: share/man/man1/ais.1.gz, dst: /usr/share/man/man1/ais.1.gz}
  - {src: share/bash-completion/completions/ais, dst: /usr/share/bash-completion/completions/ais}
  - {src: share/zsh/site-functions/_ais, dst: /usr/share/zsh/vendor-completions/_ais}
  - {src: share/doc/ais/LICENSE, dst: /usr/share/doc/ais/copyright}
  - {src: share/doc/ais/THIRD-PARTY-LICENSES, dst: /usr/share/doc/ais/THIRD-PARTY-LICENSES}
