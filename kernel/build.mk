# The kernel. It is linked twice: the first link tells where each function is, and the
# second includes that table, so that a backtrace can print names.

KERNEL_SOURCES := $(sort $(wildcard kernel/*.[cS] kernel/*/*.[cS]) $(CACHE_SOURCES))
KERNEL_OBJECTS := $(KERNEL_SOURCES:%=build/%.o)
LINKED_OBJECTS := $(KERNEL_OBJECTS)
KERNEL_CFLAGS = $(TARGET_CFLAGS) $(KERNEL_INCLUDES) $(STAND_IN_FLAGS) $(ONLY_WARNINGS) \
  -fno-omit-frame-pointer -fno-strict-aliasing

build/kernel/%.o: kernel/% kernel/build.mk | $(STAND_INS)
	@mkdir -p $(@D)
	$(call say,CC,$<)$(TARGET_CC) $(KERNEL_CFLAGS) -c $< -o $@

$(CACHE_SOURCES:%=build/%.o): | $(BEFORE_THE_CACHE)

# $(call link-kernel,FLAGS) links $@ from the objects among its prerequisites.
define link-kernel
$(Q)echo $(call with-private-names,$(filter $(addprefix %/,$(BIO_SOURCES:=.o)),$^), \
  $(filter %.o,$^),$(TOOLPREFIX),kernel/kernel.ld) > build/$(@F).objects
$(call say,LD,$@)$(TARGET_LD) $(1) -T kernel/kernel.ld @build/$(@F).objects -o build/$(@F).bare
$(Q)$(TOOLPREFIX)nm -n build/$(@F).bare | awk -f kernel/symbols.awk \
  | $(TARGET_CC) $(TARGET_ARCH_FLAGS) -c -x assembler - -o build/$(@F).symbols
$(Q)$(TARGET_LD) $(1) -T kernel/kernel.ld @build/$(@F).objects build/$(@F).symbols -o $@
endef

kernel/kernel: $(KERNEL_OBJECTS) kernel/kernel.ld kernel/symbols.awk
	$(call link-kernel)

-include $(KERNEL_OBJECTS:.o=.d)

# The kernel with BIO's cache. Other headers change every object; otherwise most are shared.
ifneq ($(BIO),)
VARIANT_BUILD := build/variants/$(BIO_NAME)
VARIANT_SOURCES := $(filter-out $(CACHE_SOURCES),$(KERNEL_SOURCES)) $(BIO_SOURCES)
VARIANT_OWN := $(if $(BIO_HEADERS),$(VARIANT_SOURCES),$(filter-out kernel/%,$(BIO_SOURCES)))
VARIANT_OBJECTS := $(VARIANT_OWN:%=$(VARIANT_BUILD)/%.o)

$(VARIANT_OBJECTS): $(VARIANT_BUILD)/%.o: % build/kernel.flags kernel/build.mk | $(BEFORE_THE_CACHE)
	@mkdir -p $(@D)
	$(call say,CC,$<)$(TARGET_CC) $(BIO_INCLUDES) $(KERNEL_CFLAGS) -c $< -o $@

LINKED_OBJECTS := $(VARIANT_OBJECTS) $(BIO)/bio \
  $(patsubst %,build/%.o,$(filter-out $(VARIANT_OWN),$(VARIANT_SOURCES)))

build/kernel-$(BIO_NAME): $(LINKED_OBJECTS) kernel/kernel.ld kernel/symbols.awk
	$(call link-kernel)

-include $(VARIANT_OBJECTS:.o=.d)
endif
