# The simulator, which needs only the host's compiler.

SIM := build/sim/$(BIO_NAME)/sim

SIM_SOURCES := $(call overlay,$(wildcard grade/sim/*.c),$(if $(BIO),$(wildcard $(BIO)/sim/*.c)))
PORTABLE_SOURCES := $(BIO_SOURCES) kernel/lib/list.c kernel/mm/bitset.c

# Other headers change every object. Otherwise all caches share the ones they have in common.
SIM_BUILD := build/sim/$(if $(BIO_HEADERS),$(BIO_NAME),common)

SANITIZE := -fsanitize=address,undefined -fsanitize-undefined-trap-on-error
SIM_CFLAGS = $(HOST_CFLAGS) $(BIO_INCLUDES) -iquote grade/sim -fno-common -fno-strict-aliasing
RENAME := -Dprintf=kernel_printf -Dsleep=kernel_sleep -ffreestanding

HOST_SYSTEM := $(shell uname)
HOST_IS_CLANG := $(findstring clang,$(shell $(CC) --version 2> /dev/null))

# Clang's sanitizer gets line numbers from llvm-symbolizer, which is packaged apart and often
# missing. addr2line comes with the linker, but reads DWARF 5 only in recent versions.
ifneq ($(and $(HOST_IS_CLANG),$(filter Linux,$(HOST_SYSTEM))),)
  SIM_CFLAGS += -gdwarf-4 -DSYMBOLIZER='":external_symbolizer_path=$(ADDR2LINE)"'
  ADDR2LINE := $(shell command -v addr2line)
endif

# Have each load and store of the cache's call races.c. Optimize only so far that line numbers
# are exact and GDB can print the variables: clang's -Og already merges the code of two lines.
ifneq ($(HOST_IS_CLANG),)
  WATCH := -O0 -mllvm -asan-instrumentation-with-call-threshold=0 -mllvm -asan-opt=0 \
    -mllvm -asan-memory-access-callback-prefix=__wrap___asan_
else
  WATCH := -Og --param asan-instrumentation-with-call-threshold=0
  WATCH_LDFLAGS := $(foreach size,1 2 4 8 16 N,-Wl,--wrap=__asan_load$(size),--wrap=__asan_store$(size))
endif

# On Linux the address sanitizer can fail to start in a program that is placed at random.
SIM_LDFLAGS := $(SANITIZE) $(WATCH_LDFLAGS) $(if $(filter Linux,$(HOST_SYSTEM)),-no-pie)

CACHE_OBJECTS := $(PORTABLE_SOURCES:%=$(SIM_BUILD)/watched/%.o)
SIM_OBJECTS := $(SIM_SOURCES:%=$(SIM_BUILD)/%.o)

# A warning in a student's file is no reason to stop.
$(CACHE_OBJECTS): $(SIM_BUILD)/watched/%.o: % build/host.flags grade/sim/build.mk grade/sim/gather.awk
	@mkdir -p $(@D)
	$(call say,HOST,$<)$(CC) $(SIM_CFLAGS) $(RENAME) $(SANITIZE) $(WATCH) -fno-inline \
	  -fno-zero-initialized-in-bss $(if $(BIO),-Wno-error) -Werror=implicit-function-declaration \
	  -MT $@ -S $< -o $(@:.o=.s)
	$(Q)awk -f grade/sim/gather.awk $(@:.o=.s) > $@.s
	$(Q)$(CC) -c $@.s -o $@ && rm $(@:.o=.s) $@.s

$(SIM_OBJECTS): $(SIM_BUILD)/%.o: % build/host.flags grade/sim/build.mk
	@mkdir -p $(@D)
	$(call say,HOST,$<)$(CC) $(SIM_CFLAGS) $(if $(filter %/fiber.c,$<),,$(SANITIZE)) -c $< -o $@

# On macOS the linker leaves the line numbers in the objects, and dsymutil collects them.
$(SIM): $(CACHE_OBJECTS) $(SIM_OBJECTS)
	@mkdir -p $(@D)
	$(call say,LD,$@)$(CC) $(SIM_LDFLAGS) $^ -o $@
	$(Q)$(if $(filter Darwin,$(HOST_SYSTEM)),dsymutil $@)

-include $(CACHE_OBJECTS:.o=.d) $(SIM_OBJECTS:.o=.d)
TEST_PRODUCTS += $(SIM)

FIGURES := $(foreach number,5 7 8 9 10 11 12,grade/sim/figures/3.$(number).txt)
SCENARIOS ?= $(sort $(wildcard grade/sim/scenarios/*.txt))

CHECK_AGAIN = make check$(if $(BIO), $(CACHE_WORDS))$(if $(CHECKS), CHECKS=$(CHECKS))$(if \
  $(filter command,$(origin SCENARIOS)), SCENARIOS=$(call quote,$(SCENARIOS)))
CHECK_FLAGS = --command $(call quote,$(CHECK_AGAIN)) $(if $(CHECKS),--checks $(CHECKS)) \
  $(if $(SEED),--seed $(SEED)) $(if $(SEEDS),--random $(SEEDS)) $(if $(REPLAY),--replay $(call quote,$(REPLAY)))

# GDB=1 asks for the host's debugger; for `make gdb`, GDB names the RISC-V one.
UNDER_GDB = $(if $(filter 1,$(GDB)),gdb -q -nx -ex 'break rule_broken' -ex run -ex 'up 2' --args)

.PHONY: sim figures check play mutants

sim: $(SIM)

figures: $(SIM) ## Play the book's figures on the real cache
	$(Q)$(SIM) play $(FIGURES)

check: $(SIM) ## Search the cache for races. Takes CHECKS=safety SEED=n SEEDS=count REPLAY= GDB=1
	$(Q)$(if $(REPLAY),$(UNDER_GDB)) $(SIM) check $(CHECK_FLAGS) $(SCENARIOS)

play: $(SIM) ## Play SCRIPT=file on the real cache, and print each state
	$(if $(SCRIPT),,$(error Say which script to play, as in `make play SCRIPT=$(word 3,$(FIGURES))`))
	$(Q)$(SIM) play $(call quote,$(value SCRIPT))

# $(SIM) first, so that the makes which run side by side find the shared objects built.
mutants: $(SIM) ## Try the checker on wrong caches and right ones; K=WORD picks some by name
	$(Q)CC=$(call quote,$(CC)) $(call python-for,scripts) -m sim.mutants \
	  --only $(call quote,$(K))
