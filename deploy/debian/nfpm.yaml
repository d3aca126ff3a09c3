# build.sh fills STAGE with what is built, and sets the other variables.
name: novaroute
arch: ${DEB_ARCH}
version: ${DEB_VERSION}
version_schema: none
section: net
priority: optional
maintainer: ${DEB_MAINTAINER}
license: Apache-2.0
description: |
  routing agent that lets several programs share one FRR
  Programs ask for routes and peers over gRPC. NovaRoute checks who may ask for
  what, renders a complete frr.conf, and sends FRR only the difference.
# Previews and diffs of files need no FRR.
recommends: [frr]
# The unit reloads with /bin/kill.
depends: [procps]
suggests: [novaroute-frr-reload, python3]
umask: 0o022
contents:
  - {src: "${STAGE}/usr", dst: /usr, type: tree, expand: true}
  - {src: docs/*.md, dst: /usr/share/doc/novaroute}
  - {src: deploy/monitoring, dst: /usr/share/novaroute/monitoring, type: tree}
  - {src: deploy/frr-reload.py, dst: /usr/share/novaroute/frr-reload.py, file_info: {mode: 0o755}}
  - {src: deploy/systemd/novaroute-agent.service, dst: /usr/lib/systemd/system/novaroute-agent.service}
  - {src: deploy/debian/config.json, dst: /etc/novaroute/config.json, type: config|noreplace, file_info: {mode: 0o600}}
  - {dst: /etc/novaroute/intents.d, type: dir, file_info: {mode: 0o700}}
  - {src: deploy/debian/config.example.json, dst: /usr/share/doc/novaroute/examples/config.example.json}
  - {src: deploy/debian/copyright, dst: /usr/share/doc/novaroute/copyright}
  - {src: "${STAGE}/novaroute.changelog.gz", dst: /usr/share/doc/novaroute/changelog.gz, expand: true}
  - {src: deploy/debian/lintian-overrides, dst: /usr/share/lintian/overrides/novaroute}
scripts:
  postinstall: deploy/debian/postinst
  preremove: deploy/debian/prerm
  postremove: deploy/debian/postrm
