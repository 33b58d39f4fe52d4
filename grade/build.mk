# The targets that run tests. Any build.mk may add what its tests need to TEST_PRODUCTS.

TEST_PRODUCTS += $(KERNEL) $(HOST_TOOLS) $(USER_PROGRAMS) $(GUEST_TESTS)

# A worker keeps a QEMU of several harts busy, so more than a few gain nothing.
WORKERS ?= $(if $(filter 1 2 3,$(CORES)),$(CORES),4)

# Of several Pythons, the one that can run the most tests.
TEST_PYTHON = $(or $(call python-with,test bench browser),$(call python-with,test bench), \
  $(call python-with,test),$(call python-for,score))

# In `make test`, many tests only wait for a slow disk. One more worker uses that time.
ifeq ($(origin WORKERS)$(WORKERS),file2)
  test: WORKERS := 3
endif

# $(call pytest,FOLDER)
pytest = QEMU=$(call quote,$(QEMU)) TOOLPREFIX=$(TOOLPREFIX) $(TEST_PYTHON) -m pytest \
  $(1) --kernel=$(KERNEL) $(if $(filter-out 1,$(WORKERS)),-n $(WORKERS)) \
  $(if $(K),-k $(call quote,$(K))) $(PYTEST_ARGS)

ALL_TESTS := grade/tests tests
SELECT_soak = -m soak
SELECT_xv6-test = -m xv6 -v --xv6-dir=$(call quote,$(XV6_DIR))

.PHONY: test grade grade-all grade-host soak xv6-test extras-test extras-soak extras-xv6-test

test: extras-test ## Run the tests; K=WORD picks some by name
soak: extras-soak ## Run the long tests
xv6-test: extras-xv6-test ## Test against stock xv6, built in XV6_DIR=folder

test soak xv6-test:
	$(Q)$(call pytest,$(ALL_TESTS)) $(SELECT_$@)

# If any extra is missing, asks the chosen tests which they need, and tries to install those.
extras-test extras-soak extras-xv6-test: extras-%: test-products
	$(Q)test -z "$$($(SETUP) lacks test $(EXTRAS))" || $(SETUP) extras \
	  $$($(call pytest,$(ALL_TESTS)) $(SELECT_$*) --collect-only --list-needs | sed -n 's/^needs://p')

SCORE = --grade -qq -rN -o console_output_style=classic

grade: grade-$(if $(EX),exercise,$(if $(filter host,$(STAGES)),host,all))
grade: ## Print a score: of the exercise EX=name, or of the kernel. STAGES=host needs no QEMU

grade-all: test-products
	$(Q)$(call pytest,grade/tests) $(SCORE)

grade-host: $(SIM) $(HOST_TOOLS)
	$(Q)$(call pytest,grade/tests/host) $(SCORE)

ifneq ($(filter xv6-test,$(MAKECMDGOALS)),)
  override XV6_DIR := $(patsubst ~/%,$(HOME)/%,$(XV6_DIR))
  ifneq ($(shell cd $(call quote,$(XV6_DIR)/) 2> /dev/null && \
                 test -f fs.img -a -f kernel/kernel -a -f user/usertests.c && echo built),built)
    $(error Set XV6_DIR to an xv6-riscv tree in which `make kernel/kernel fs.img` has been run)
  endif
endif
