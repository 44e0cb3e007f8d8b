.PHONY: test-api test-arm64 test-cross prism-answers

MODULE = github.com/pccps/pccps

# apidiff exits with 0 whatever it finds, and prints the breaks among the names of the packages that it skips.
test-api: ## hold the exported API against that of the release
	@out=$$("$$(go -C .ci/apidiff tool -n apidiff)" -m -incompatible .ci/apidiff/release.api $(MODULE) 2>&1) || { echo "$$out"; exit 1; }; \
	! printf '%s' "$$out" | grep -v '^Ignoring internal package'

# These build as make dist does, and so share its cache.
CROSS = CGO_ENABLED=0 GOFLAGS=-trimpath

# The simulator has other machine code there, and Go fuses multiplications with additions.
ARM64_PKG ?= ./calculus/internal/exact/... ./calculus/internal/interval/... ./calculus/sample/... ./calculus/reach ./sim ./stats
test-arm64: ## run the short tests of the portable paths on arm64 (needs qemu-user)
	$(CROSS) GOOS=linux GOARCH=arm64 go test -short -vet=off -exec qemu-aarch64 $(ARM64_PKG)

test-cross: ## check that every package compiles for macOS and Windows
	$(CROSS) GOOS=darwin GOARCH=arm64 go build ./...
	$(CROSS) GOOS=windows GOARCH=amd64 go build ./...

prism-answers: ## ask PRISM (prism on the PATH) about the exports, and store its answers for the tests
	go test ./calculus/plts -count=1 -run '^TestPRISMAgrees$$' -update
