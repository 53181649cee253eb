# A checkout may belong to another account, whose history Go then refuses to read.
export GOFLAGS := -buildvcs=false -trimpath

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo development)
LDFLAGS := -X hrtfrig/internal/version.release=$(VERSION)
HRTFRIG := bin/hrtfrig

CONCURRENT := ./capture ./playback ./session ./turntable/... ./internal/sessiondir ./internal/guard ./internal/device/... ./internal/present/console

.PHONY: build demo test acceptance bench reproduce dist lint promises build-packages test-packages

build: build-packages
	go build -ldflags '$(LDFLAGS)' -o $(HRTFRIG) ./cmd/hrtfrig

demo: build
	$(HRTFRIG) measure --rig rigs/demo.yaml --out out/demo-$$(date +%Y%m%d-%H%M%S)

test: test-packages
	go test ./...
	go test -race -short $(CONCURRENT)

# The proofs at full size, which take too long for every change.
acceptance: test-packages
	go test -tags acceptance -timeout 60m -p 1 -v -run Acceptance ./...

bench: test-packages
	go test -run '^$$' -bench . -benchtime 1x -timeout 60m -p 1 ./...

reproduce: build-packages
	go run ./cmd/reproduce docs/accuracy.md

dist: build
	tools/package $(HRTFRIG) $(VERSION) dist

lint: build-packages
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go build ./...
	go vet -tags acceptance ./...
	go tool -modfile=tools/go.mod golangci-lint run

# The exported names and the JSON against the release; the tests hold the rest of its promises.
promises: build-packages
	cd tools && go vet ./promises && go test ./promises && go run ./promises

build-packages:
	@tools/install-packages build

test-packages:
	@tools/install-packages test
