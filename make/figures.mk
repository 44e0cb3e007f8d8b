.PHONY: readme-figure

readme-figure: ## redraw docs/images/engine.png from the engine's report
	@set -e; report=$$(mktemp -d); trap 'rm -rf "$$report"' EXIT; \
	go run ./cmd/pccps verify engine --out "$$report" >/dev/null; \
	cp "$$report/figure-5.png" docs/images/engine.png
