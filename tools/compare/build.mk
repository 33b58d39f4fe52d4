# `make compare`. Each design is built by a make of its own, since EX= holds for a whole make.

DESIGNS ?= book bsd linux24 writethrough sharded scan fifo lfu clock arc s3fifo

.PHONY: compare design-products

# What one design needs to be booted, and to replay a trace.
design-products: $(if $(value TRACE),,$(KERNEL)) $(REPLAY_DRIVER)
	@:

# The shipped cache first, so that makes which run side by side find the shared objects built.
design-%: design-products FORCE
	$(Q)$(MAKE) --no-print-directory EX=$(filter-out book,$*) design-products \
	  FOR_TESTS=$(if $(filter test soak,$(MAKECMDGOALS)),1)

# The policies share more objects among themselves, so one of them goes ahead of the others.
POLICY_DESIGNS := $(filter $(basename $(notdir $(wildcard designs/policies/*.c))),$(DESIGNS))
$(foreach design,$(filter-out $(firstword $(POLICY_DESIGNS)),$(POLICY_DESIGNS)), \
  $(eval design-$(design): | design-$(firstword $(POLICY_DESIGNS))))

test soak: $(if $(BIO)$(HANDOUT),,$(DESIGNS:%=design-%))

compare: $(DESIGNS:%=design-%) $(if $(value TRACE),,mkfs/mkfs $(USER_PROGRAMS))
compare: ## Compare the designs in build/compare.html. Takes TRACE=file FORMAT=name FIRST=n NBUF=n DESIGNS=names ONLY=words
	$(Q)QEMU=$(call quote,$(QEMU)) $(call python-for,harness bench) \
	  -m compare $(TRACE_OPTIONS) --nbuf=$(call quote,$(NBUF)) \
	  --only=$(call quote,$(ONLY)) --out=$(call quote,$(or $(OUT),build/compare)) $(DESIGNS)

UNKNOWN_DESIGNS := $(filter-out book $(CHOICES),$(DESIGNS))
ifneq ($(and $(filter compare,$(MAKECMDGOALS)),$(UNKNOWN_DESIGNS)),)
  $(error DESIGNS: there is no $(firstword $(UNKNOWN_DESIGNS)). Give some of these, with spaces \
    between: book $(CHOICES))
endif

ifneq ($(and $(filter compare,$(MAKECMDGOALS)),$(EX)$(BIO)),)
  $(error make compare takes DESIGNS="book $(EX)" instead of EX=, BIO= or POLICY=)
endif
