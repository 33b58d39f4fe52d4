# The simulator, which needs only the host's compiler.

SIM := build/sim/$(BIO_NAME)/sim

SIM_SOURCES := $(call overlay,$(wildcard grade/sim/*.c),$(if $(BIO),$(wildcard $(BIO)/sim/*.c)))
PORTABLE_SOURCES := $(BIO_SOURCES) \
  $(foreach file,lib/list.c mm/bitset.c,$(firstword $(if $(SOLVED),$(wildcard $(SOLVED)/$(file))) kernel/$(file)))

# Other headers change every object. Otherwise all caches share the ones they have in common.
SIM_BUILD := build/sim/$(if $(BIO_HEADERS),$(BIO_NAME),common)

# The thread sanitizer has each load and store of the cache call hooks.c.
SANITIZE := -fsanitize=thread,undefined -fsanitize-undefined-trap-on-error
SIM_CFLAGS = $(HOST_CFLAGS) $(BIO_INCLUDES) -iquote grade/sim -fno-common -fno-strict-aliasing

HOST_SYSTEM := $(shell uname)
HOST_IS_CLANG := $(findstring clang,$(shell $(CC) --version 2> /dev/null))

# Only recent versions of addr2line read DWARF 5.
SIM_CFLAGS += -gdwarf-4

# Optimize the cache only so far that line numbers are exact and GDB can print the variables.
# Clang must be told not to merge the code of two lines. GCC's anchors would defeat gather.awk.
UNMERGED := -fno-optimize-sibling-calls \
  $(foreach way,enable-tail-merge simplifycfg-sink-common simplifycfg-hoist-common,-mllvm -$(way)=false)
WATCH := -Og $(if $(HOST_IS_CLANG),$(UNMERGED),-fno-section-anchors) -fstack-protector-strong

# Clang's trap for a null pointer has no line, and the access itself has.
WATCH += $(if $(HOST_IS_CLANG),-fno-sanitize=null -fno-delete-null-pointer-checks)

# The host has room for a local array that would overflow the kernel's whole stack.
WATCH += $(if $(HOST_IS_CLANG),-Wframe-larger-than=16384 -Werror=frame-larger-than,-Werror=frame-larger-than=16384)

# With fixed addresses, every run of the checker meets the same states.
SIM_LDFLAGS := $(if $(filter Linux,$(HOST_SYSTEM)),-no-pie)

CACHE_OBJECTS := $(PORTABLE_SOURCES:%=$(SIM_BUILD)/watched/%.o)
SIM_OBJECTS := $(SIM_SOURCES:%=$(SIM_BUILD)/%.o)

$(CACHE_OBJECTS): $(SIM_BUILD)/watched/%.o: % build/host.flags grade/sim/build.mk $(wildcard grade/sim/*.awk) \
  | $(BEFORE_THE_CACHE)
	@mkdir -p $(@D)
	$(call say,HOST,$<)$(CC) $(SIM_CFLAGS) $(CACHE_ON_HOST) $(SANITIZE) $(WATCH) -fno-inline \
	  -fno-zero-initialized-in-bss -Werror=implicit-function-declaration \
	  -MT $@ -S $< -o $(@:.o=.s)
	$(Q)awk -v machine=$$($(CC) -dumpmachine) -f grade/sim/wipe.awk $(@:.o=.s) | \
	  awk -f grade/sim/gather.awk > $@.s
	$(Q)$(CC) -c $@.s -o $@ && rm $(@:.o=.s) $@.s

$(SIM_OBJECTS): $(SIM_BUILD)/%.o: % build/host.flags grade/sim/build.mk
	@mkdir -p $(@D)
	$(call say,HOST,$<)$(CC) $(SIM_CFLAGS) -c $< -o $@

# On macOS the linker leaves the line numbers in the objects, and dsymutil collects them.
# A folder's date changes when a file leaves it.
$(SIM): $(CACHE_OBJECTS) $(SIM_OBJECTS) $(if $(BIO),$(wildcard $(addprefix $(BIO)/,bio sim lib mm)))
	@mkdir -p $(@D)
	$(Q)echo 'const char student_files[] = " $(notdir $(STUDENT_FILES)) ",' \
	  'exercise_name[] = "$(HANDOUT)";' > $@-files.c
	$(call say,LD,$@)$(CC) $(SIM_LDFLAGS) $(call with-private-names,$(CACHE_OBJECTS),$(filter %.o,$^)) \
	  $@-files.c -o $@
	$(Q)$(if $(filter Darwin,$(HOST_SYSTEM)),dsymutil $@)

-include $(CACHE_OBJECTS:.o=.d) $(SIM_OBJECTS:.o=.d)
TEST_PRODUCTS += $(SIM)

FIGURES := $(foreach number,5 7 8 9 10 11 12,grade/sim/figures/3.$(number).txt)
SCENARIOS ?= $(sort $(wildcard grade/sim/scenarios/*.txt))

CHECK_AGAIN = make check$(if $(BIO), $(CACHE_WORDS))$(if $(CHECKS), CHECKS=$(CHECKS))$(if \
  $(filter command,$(origin SCENARIOS)), SCENARIOS=$(call quote,$(SCENARIOS)))
CHECK_FLAGS = --command $(call quote,$(CHECK_AGAIN)) $(if $(CHECKS),--checks $(CHECKS)) \
  $(if $(SEED),--seed $(SEED)) $(if $(SEEDS),--random $(SEEDS)) $(if $(STATES),--states $(STATES)) \
  $(if $(PREEMPTIONS),--preemptions $(PREEMPTIONS)) $(if $(REPLAY),--replay $(call quote,$(REPLAY)))

# GDB=1 asks for the host's debugger; for `make gdb`, GDB names the RISC-V one.
UNDER_GDB = $(if $(filter 1,$(GDB)),gdb -q -nx -ex 'set environment SIM_UNDER_GDB=1' \
  -ex 'break rule_broken' -ex run -ex 'up 2' --args)

.PHONY: sim figures check play mutants

sim: $(SIM)

figures: $(SIM) ## Play the book's figures on the real cache
	$(Q)$(SIM) play $(FIGURES)

check: $(SIM) ## Search the cache for races. Takes CHECKS=safety SEED=n SEEDS=count STATES=n REPLAY= GDB=1
	$(Q)$(if $(REPLAY),$(UNDER_GDB)) $(SIM) check $(CHECK_FLAGS) $(SCENARIOS)

play: $(SIM) ## Play SCRIPT=file on the real cache, and print each state
	$(if $(SCRIPT),,$(error Say which script to play, as in `make play SCRIPT=$(word 3,$(FIGURES))`))
	$(Q)$(SIM) play $(if $(CHECKS),--checks $(CHECKS)) $(call quote,$(value SCRIPT))

ifeq ($(EX),)
# $(SIM) first, so that the makes which run side by side find the shared objects built.
mutants: $(SIM) ## Try the checker on wrong caches and right ones; K=WORD picks some by name; with EX=name, try that exercise's tests
	$(Q)CC=$(call quote,$(CC)) $(call python-for,scripts) -m sim.mutants \
	  --only $(call quote,$(K))
endif
