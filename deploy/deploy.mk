DEB_ARCHS ?= amd64 arm64
# Debian requires an address. This one is in a reserved domain, and reaches nobody.
DEB_MAINTAINER ?= The NovaRoute project <maintainers@novaroute.invalid>
IMAGE_ARCH ?= $(shell go env GOARCH)
IMAGE_REPOSITORY ?= ghcr.io/novaroute
IMAGES ?= agent operator
DIST ?= dist

.PHONY: deb image image-repository charts test-vm vm deploy-tools generate-crd generate-manifests

deb:
	VERSION='$(VERSION)' LDFLAGS='$(LDFLAGS)' DEB_MAINTAINER='$(DEB_MAINTAINER)' deploy/debian/build.sh '$(DIST)' $(DEB_ARCHS)

image:
	set -e; for target in $(IMAGES); do \
		go run ./internal/tools/mkimage --target $$target --arch $(IMAGE_ARCH) --ldflags '$(LDFLAGS)' \
			--tag $(IMAGE_REPOSITORY)/novaroute-$$target:$(VERSION) \
			--output '$(DIST)'/novaroute-$${target}_$(VERSION)_$(IMAGE_ARCH).tar; \
	done

image-repository:
	@echo '$(IMAGE_REPOSITORY)'

# A chart's appVersion is the tag of the images that it installs, so VERSION must be a release, such as v1.2.3.
charts:
	"$$(deploy/tool.sh helm)" package deploy/charts/* --version '$(VERSION:v%=%)' --app-version '$(VERSION)' --destination '$(DIST)'

test: deploy-tools

deploy-tools:
	set -e; for name in etcd promtool nfpm controller-gen helm kube-apiserver; do deploy/tool.sh $$name; done

test-vm:
	set -e; guest=$$(internal/testing/vm/setup.sh); \
		go test -tags vm -count=1 -timeout 3h -v ./internal/testing/vm -guest "$$guest" $(ARGS)

vm:
	set -e; guest=$$(internal/testing/vm/setup.sh); exec internal/testing/vm/boot.sh "$$guest" '$(SHARE)'

generate: generate-crd generate-manifests

generate-crd:
	deploy/generate.sh deepcopy >api/v1alpha1/deepcopy.part && mv api/v1alpha1/deepcopy.part api/v1alpha1/zz_generated.deepcopy.go
	deploy/generate.sh crd >deploy/charts/novaroute-operator/files/crd.yaml

generate-manifests:
	deploy/generate.sh manifests >deploy/kubernetes/novaroute.yaml
	deploy/generate.sh bridge-manifests >deploy/kubernetes/with-bridge/novaroute.yaml
	deploy/generate.sh bridge-rbac >deploy/charts/novaroute-operator/templates/_bridge-rbac.tpl
