# `make platforms`. It needs root and a Debian mirror, so it is no part of `make test`.

PLATFORMS ?= debian12 debian13 unstable container

.PHONY: platforms

platforms: ## As root, run the manual's commands on bare systems. Takes PLATFORMS=names ONLY=word K=word MIRROR=url
	$(Q)$(call python-for,harness) -m platforms --only=$(call quote,$(ONLY)) \
	  --tests=$(call quote,$(K)) --mirror=$(call quote,$(MIRROR)) $(PLATFORMS)
