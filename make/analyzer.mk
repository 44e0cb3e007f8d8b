.PHONY: bench-analyzer
bench-analyzer: ## time the analyzer on explicit state spaces
	go test ./calculus/reach -run '^$$' -bench . -benchtime 1x
