VERSION ?= $(shell git describe --tags --match 'v*' --dirty 2>/dev/null || echo dev)
LDFLAGS := -s -w -X github.com/novaroute/novaroute/internal/version.release=$(VERSION)

# Each build tool has a module file of its own, so that go.mod holds only what ships.
tool = go tool -modfile=.tools/$(1).mod

.PHONY: build demo test lint generate check-generated bench soak lab

build:
	CGO_ENABLED=0 go build -trimpath -ldflags '$(LDFLAGS)' -o bin/ ./cmd/...

demo:
	@internal/tools/demo/run.sh

# Tests on routers mostly wait, so more run at once than there are cores.
test: lab
	$(call tool,grpcurl) grpcurl -version
	go test -count=1 -timeout 40m -parallel 4 ./...
	go test -count=1 -race -timeout 20m -run 'InProcess' ./internal/agent
	go test -count=1 -race -timeout 20m ./internal/agent/events ./internal/agent/journal ./internal/agent/liveness

lint:
	go vet -tags vm ./...
	$(call tool,lint) golangci-lint run ./...
	$(call tool,actionlint) actionlint -shellcheck= -pyflakes=

generate:
	$(call tool,proto) buf generate --template api/buf.gen.yaml api

# The tests in deploy check what is generated there.
check-generated:
	set -e; out=$$(mktemp -d); trap 'rm -rf "$$out"' EXIT; \
		$(call tool,proto) buf generate --template api/buf.gen.yaml --output "$$out" api; \
		diff -ru --exclude='*.proto' "$$out/api/v1" api/v1 || { echo 'api/v1 is out of date: run make generate' >&2; exit 1; }
	go mod tidy -diff

# Without cgo, the programs that it times are as static as those that ship.
bench: lab
	CGO_ENABLED=0 go run ./internal/tools/bench --chart docs/performance.svg $(ARGS)

soak: lab
	go run ./internal/tools/soak $(ARGS)

lab:
	internal/testing/lab/setup.sh

include deploy/deploy.mk
