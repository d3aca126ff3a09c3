VERSION ?= $(shell git describe --tags --match 'v*' --dirty 2>/dev/null || echo dev)
LDFLAGS := -s -w -X github.com/novaroute/novaroute/internal/version.release=$(VERSION)

# Each build tool has a module file of its own, so that go.mod holds only what ships.
tool = go tool -modfile=.tools/$(1).mod

.PHONY: build test lab lint generate

build:
	CGO_ENABLED=0 go build -trimpath -ldflags '$(LDFLAGS)' -o bin/ ./cmd/...

lab:
	internal/lab/setup.sh

test: lab
	go test -timeout 30m ./...

lint:
	go vet ./...
	$(call tool,lint) golangci-lint run ./...

generate:
	$(call tool,proto) buf generate --template api/buf.gen.yaml api

-include deploy/deploy.mk
