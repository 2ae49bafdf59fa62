VERSION ?= $(shell git describe --tags --always --dirty)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
DIST ?= dist
BUILDFLAGS ?= -trimpath
BUILD = CGO_ENABLED=0 go build $(BUILDFLAGS) -ldflags "-s -w -X github.com/meanwatch/meanwatch/internal/cli.version=$(VERSION)"

.PHONY: build demo test test-arm64 ci generate fuzz bench dist clean

build: ## The three programs, in bin/
	$(BUILD) -o bin/ ./cmd/...

demo:
	go run ./cmd/meanwatch demo

test: ## Needs only Go
	go test ./...

test-arm64: ## Needs qemu-user
	GOARCH=arm64 go test -exec qemu-aarch64 ./internal/kernel ./sufficient/...

ci: ## Also the linters, Apache Kafka, Python clients and a browser
	bash .ci/run

generate: ## The kernels' assembly, the JSON Schema and the manual's generated tables
	go generate ./...

FUZZTIME ?= 10m
fuzz:
	go test ./arrowio -run '^$$' -fuzz '^FuzzDecode$$' -fuzztime $(FUZZTIME) -fuzzminimizetime 1x
	go test ./pipeline/config -run '^$$' -fuzz '^FuzzParse$$' -fuzztime $(FUZZTIME) -fuzzminimizetime 1x
	go test ./internal/table -run '^$$' -fuzz '^FuzzRead$$' -fuzztime $(FUZZTIME) -fuzzminimizetime 1x

bench: ## The comparison of docs/performance.md
	bash integration/bench/run -rounds 3

dist: ## A release archive for each platform, in dist/
	set -e; for platform in $(PLATFORMS); do \
		name=meanwatch-$(VERSION)-$${platform%/*}-$${platform#*/}; \
		GOOS=$${platform%/*} GOARCH=$${platform#*/} $(BUILD) -o $(DIST)/$$name/ ./cmd/...; \
		cp -R README.md LICENSE docs examples schemas/config.schema.json $(DIST)/$$name/; \
		tar -C $(DIST) -czf $(DIST)/$$name.tar.gz $$name; \
		rm -r $(DIST)/$$name; \
	done

clean:
	rm -rf bin dist
