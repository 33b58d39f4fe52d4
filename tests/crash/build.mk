# Kernels that each lack one flush, to show that the sweep notices. Each is the real kernel
# with an edited copy of log.c: no-commit-flush-2 skips the barrier after a commit's header.

FLUSHLESS := $(foreach step,commit checkpoint,$(foreach n,1 2,build/crash/no-$(step)-flush-$(n)))
TEST_PRODUCTS += $(FLUSHLESS)

$(FLUSHLESS:=.c): build/crash/no-%.c: kernel/fs/log.c tests/crash/drop_flush.awk
	@mkdir -p $(@D)
	$(Q)awk -v which=$* -f tests/crash/drop_flush.awk $< > $@

$(FLUSHLESS:=.o): %.o: %.c build/kernel/fs/log.c.o
	$(call say,CC,$<)$(TARGET_CC) $(KERNEL_CFLAGS) -c $< -o $@

$(FLUSHLESS): %: %.o $(filter-out build/kernel/fs/log.c.o,$(KERNEL_OBJECTS)) kernel/kernel.ld
	$(call link-kernel)
