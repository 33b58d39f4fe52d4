# `make trace`. Only CMD= needs the kernel and QEMU, and only SCRIPT= and REPLAY= the simulator.

TRACE_EVENTS = $(or $(EVENTS),200000)
TRACE_TIMEOUT = $(or $(TIMEOUT),30)

# make would expand any $ in these on the way to a recipe's environment.
unexport CMD OPEN

TRACE_GUEST = --kernel=$(KERNEL) --cpus=$(call quote,$(CPUS)) --mem=$(call quote,$(MEM)) \
  --bootargs=$(call quote,$(KERNEL_ARGS)) --events=$(call quote,$(TRACE_EVENTS)) \
  --timeout=$(call quote,$(TRACE_TIMEOUT)) --disk2=$(call quote,$(DISK2)) \
  --files $(addprefix $(SOLVED_TREE),$(FS_FILES) $(SOLVED_PROGRAMS)) $(FILES)
TRACE_SIM = --sim=$(SIM) --script=$(call quote,$(SCRIPT)) --replay=$(call quote,$(REPLAY)) \
  $(if $(REPLAY),--checks=$(call quote,$(CHECKS)) --scenarios $(SCENARIOS))

TEST_PRODUCTS += build/README

.PHONY: trace

# In the environment, the command is safe from both make and the shell.
trace: export TRACE_COMMAND := $(value CMD)
trace: $(if $(value CMD),$(KERNEL) mkfs/mkfs build/README $(USER_PROGRAMS))
trace: $(if $(SCRIPT)$(REPLAY),$(SIM))
trace: ## Draw the cache in build/trace.html. Takes CMD="cat README" NBUF=n, or SCRIPT=, REPLAY= or OPEN=
	$(Q)QEMU=$(call quote,$(QEMU)) \
	  $(call python-for,$(if $(value CMD),harness,scripts)) -m bio6trace \
	  --out=$(call quote,$(or $(TRACE_OUT),build/trace)) --cmd="$$TRACE_COMMAND" \
	  --open=$(call quote,$(value OPEN)) $(if $(value CMD),$(TRACE_GUEST)) $(TRACE_SIM)

-include tools/trace/picture.mk
