# The test kernel: the shipped kernel's own objects, plus the tests. With --wrap=f the linker
# sends other files' calls of f to __wrap_f, in rig/, so the kernel needs no hooks.

TEST_KERNEL := build/grade/kernel/test-kernel
TEST_KERNEL_OBJECTS := $(patsubst %,build/%.o,$(wildcard grade/kernel/*.c grade/kernel/rig/*.c))
WRAPPED := read_bootargs kthread_start mount_root strategy virtio_notify iodone brelse sleep

TEST_PRODUCTS += $(TEST_KERNEL)

$(TEST_KERNEL_OBJECTS): build/%.o: % build/kernel.flags
	@mkdir -p $(@D)
	$(call say,CC,$<)$(TARGET_CC) $(KERNEL_CFLAGS) -iquote . -c $< -o $@

$(TEST_KERNEL): $(KERNEL_OBJECTS) $(TEST_KERNEL_OBJECTS) kernel/kernel.ld kernel/symbols.awk \
  grade/kernel/build.mk
	$(call link-kernel,$(WRAPPED:%=--wrap=%))

-include $(TEST_KERNEL_OBJECTS:.o=.d)
