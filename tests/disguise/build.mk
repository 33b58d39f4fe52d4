# For each design, a kernel that boots as usual, but is watched, and sees its disks in disguise.

DISGUISED_KERNEL := build/tests/disguised-$(BIO_NAME)
DISGUISE := $(patsubst %,build/%.o,$(wildcard tests/disguise/*.c))
DISGUISED := read_bootargs mmio_read mmio_write special_key virtq_publish disk_tick \
  sleep sleep_killable mutex_lock mutex_lock_killable begin_op journal_close power_off

TEST_PRODUCTS += $(DISGUISED_KERNEL)

$(DISGUISE): build/%.o: % build/kernel.flags
	@mkdir -p $(@D)
	$(call say,CC,$<)$(TARGET_CC) $(KERNEL_CFLAGS) -c $< -o $@

$(DISGUISED_KERNEL): $(LINKED_OBJECTS) $(DISGUISE) kernel/kernel.ld kernel/symbols.awk \
  tests/disguise/build.mk
	$(call link-kernel,$(DISGUISED:%=--wrap=%))

design-products: $(if $(FOR_TESTS),$(DISGUISED_KERNEL))

-include $(DISGUISE:.o=.d)
