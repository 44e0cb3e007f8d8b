.PHONY: test-browser

# Set SHOTS to a folder to keep the screenshots and the printed PDF.
test-browser: ## open a report in headless Chromium (CHROMIUM, or chromium on the PATH)
	SHOTS='$(abspath $(SHOTS))' go test -count=1 -tags browser -run Browser ./plots/report
