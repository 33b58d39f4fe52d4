# `make bench`. Its guest program is built like a user program, but goes on no other image.

BENCH_GUEST := build/tools/bench/init
BENCH_OBJECTS := $(patsubst %,build/%.o,$(wildcard tools/bench/guest/*.c))
TEST_PRODUCTS += $(BENCH_GUEST)

$(BENCH_OBJECTS): build/%.o: % build/user.flags
	@mkdir -p $(@D)
	$(call say,CC,$<)$(TARGET_CC) $(USER_CFLAGS) -c $< -o $@

$(BENCH_GUEST): $(BENCH_OBJECTS) $(USER_LIBRARY) user/user.ld
	$(call say,LD,$@)$(TARGET_LD) -n -s --gc-sections -T user/user.ld $(filter %.o %.a,$^) -o $@

# The section "readers" also runs the design sharded. A make of its own builds that, after
# this one has built the objects that they share.
BENCH_SHARDED := $(if $(HANDOUT),,build/kernel-grade-exercises-sharded-solution)

.PHONY: bench-sharded
bench-sharded: $(KERNEL)
	$(Q)$(MAKE) --no-print-directory -s EX=sharded BIO= POLICY= $(BENCH_SHARDED)

.PHONY: bench

bench: $(if $(BENCH_SHARDED),bench-sharded)
bench: $(KERNEL) mkfs/mkfs $(USER_PROGRAMS) $(BENCH_GUEST) ## Measure the cache. Takes ONLY=words RUNS=3 XV6_DIR=folder
	$(Q)QEMU=$(call quote,$(QEMU)) $(call python-for,harness bench) -m bench \
	  --kernel=$(KERNEL) $(BENCH_SHARDED:%=--sharded=%) \
	  --only=$(call quote,$(ONLY)) $(if $(RUNS),--runs=$(call quote,$(RUNS))) \
	  $(if $(XV6_DIR),--xv6-dir=$(call quote,$(XV6_DIR)))

-include $(BENCH_OBJECTS:.o=.d)
