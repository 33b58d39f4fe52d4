# The test kernel: the shipped kernel's own objects, plus the tests. With --wrap=f the linker
# sends other files' calls of f to __wrap_f, in rig/, so the kernel needs no hooks.

TEST_KERNEL := build/grade/kernel/test-kernel
TEST_KERNEL_OBJECTS := $(patsubst %,build/%.o,$(wildcard grade/kernel/*.c grade/kernel/rig/*.c))
WRAPPED := read_bootargs kthread_start mount_root strategy virtio_notify iodone brelse sleep

# Another for each design, which boots as usual but is watched, and sees its disks in disguise.
DISGUISED_KERNEL := build/grade/kernel/disguised-$(BIO_NAME)
DISGUISE := $(patsubst %,build/%.o,$(wildcard grade/kernel/disguise/*.c))
DISGUISED := read_bootargs mmio_read mmio_write special_key virtq_publish disk_tick \
  sleep sleep_killable mutex_lock mutex_lock_killable begin_op journal_close power_off

TEST_PRODUCTS += $(TEST_KERNEL) $(DISGUISED_KERNEL)

$(TEST_KERNEL_OBJECTS) $(DISGUISE): build/%.o: % build/kernel.flags
	@mkdir -p $(@D)
	$(call say,CC,$<)$(TARGET_CC) $(KERNEL_CFLAGS) -iquote . -c $< -o $@

$(TEST_KERNEL): $(KERNEL_OBJECTS) $(TEST_KERNEL_OBJECTS) kernel/kernel.ld kernel/symbols.awk \
  grade/kernel/build.mk
	$(call link-kernel,$(WRAPPED:%=--wrap=%))

$(DISGUISED_KERNEL): $(LINKED_OBJECTS) $(DISGUISE) kernel/kernel.ld kernel/symbols.awk \
  grade/kernel/build.mk
	$(call link-kernel,$(DISGUISED:%=--wrap=%))

design-products: $(if $(FOR_TESTS),$(DISGUISED_KERNEL))

-include $(TEST_KERNEL_OBJECTS:.o=.d) $(DISGUISE:.o=.d)
