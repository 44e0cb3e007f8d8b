.PHONY: bench-analyzer
bench-analyzer: ## time the analyzer on explicit state spaces
	go test ./calculus/reach -run '^$$' -bench Solve -benchtime 1x
