.PHONY: bench bench-g6 test-sample

BENCH_ROWS ?=
SAMPLE_MODELS ?= 20

bench: ## time pccps beside numpy, C, Octave and PRISM, and then bench-cells (BENCH_ROWS=regexp picks groups)
	go run ./cmd/pccps/internal/bench -groups '$(BENCH_ROWS)'
	$(if $(BENCH_ROWS),,$(MAKE) bench-cells)

bench-g6: ## time the exact distance at granularity 6, which takes minutes
	go run ./cmd/pccps/internal/bench -groups exact -g6

test-sample: ## hold the simulator's compiled code against the rules, on SAMPLE_MODELS times as many random models
	go test -timeout 0 ./calculus/sample -models $(SAMPLE_MODELS)
