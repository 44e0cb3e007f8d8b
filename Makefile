# Run `make help` for the targets. Each file in make/ adds its own.

.DEFAULT_GOAL := build
.PHONY: help build install test race lint fuzz dist clean

PKG       ?= ./...
FUZZTIME  ?= 30s
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
DIST      ?= dist
VERSION   ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
STAMP      = -X main.version=$(VERSION)

help: ## list the targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /|/' | awk -F'|' '{printf "%-18s %s\n", $$1, $$2}'

build: ## build ./pccps
	go build -ldflags '$(STAMP)' ./cmd/pccps

install: ## install pccps into GOBIN (by default ~/go/bin)
	go install -ldflags '$(STAMP)' ./cmd/pccps
	@echo "installed $$(go list -f '{{.Target}}' ./cmd/pccps)"

test: ## run the tests, which need only Go
	go test $(PKG)

# By default each of the many processes that the transcripts start would sleep a second at its exit.
race: ## run the short tests under the race detector
	GORACE=atexit_sleep_ms=0 go test -race -short -timeout 30m $(PKG)

# Go builds the pinned linter once and keeps it in its build cache.
lint: ## run golangci-lint
	"$$(go -C .ci/lint tool -n golangci-lint)" run $(PKG)

fuzz: ## run each fuzz target for FUZZTIME
	@set -e; for pkg in $$(go list $(PKG)); do \
	  for target in $$(go test -list '^Fuzz' $$pkg | grep '^Fuzz'); do \
	    go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) $$pkg; \
	  done; \
	done

dist: ## write static archives for PLATFORMS into DIST
	sh make/dist.sh '$(DIST)' '$(VERSION)' $(PLATFORMS)

clean: ## remove what build and dist wrote
	rm -rf pccps pccps.exe dist

include $(wildcard make/*.mk)
