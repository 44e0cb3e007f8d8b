.PHONY: bench bench-g6

BENCH_ROWS ?=

bench: ## time pccps beside C, Octave and PRISM (BENCH_ROWS=regexp picks groups)
	go run ./cmd/pccps/internal/bench -groups '$(BENCH_ROWS)'

bench-g6: ## time the exact distance at granularity 6, which takes minutes
	go run ./cmd/pccps/internal/bench -groups exact -g6
