# build.sh sets the variables.
name: novaroute-frr-reload
arch: all
version: ${DEB_VERSION}
version_schema: none
section: net
priority: optional
maintainer: ${DEB_MAINTAINER}
license: Apache-2.0
description: |
  NovaRoute in place of FRR's frr-reload.py
  While this package is installed, `systemctl reload frr` runs NovaRoute's
  reload. Removing it brings FRR's own script back.
depends: ["novaroute (>= ${DEB_VERSION})"]
umask: 0o022
contents:
  - {src: ../../bin/novaroute-reload, dst: /usr/lib/frr/frr-reload.py, type: symlink}
  - {src: deploy/debian/copyright, dst: /usr/share/doc/novaroute-frr-reload/copyright}
  - {src: "${STAGE}/novaroute-frr-reload.changelog.gz", dst: /usr/share/doc/novaroute-frr-reload/changelog.gz, expand: true}
scripts:
  preinstall: deploy/debian/frr-reload/preinst
  postremove: deploy/debian/frr-reload/postrm
