.PHONY: test-docs test-install

test-docs: ## run every command of the manual, the slow ones too
	go test ./cmd/pccps -count=1 -timeout 30m -run '^TestManual$$' -slow

test-install: ## install from a clone and from an archive, and run the main job with each
	sh make/test-install.sh $(PLATFORMS)
