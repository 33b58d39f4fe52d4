# The host's tools. Each is one file with a main, and the rest of mkfs/ is their library.

HOST_TOOLS := mkfs/mkfs mkfs/fsck mkfs/fstool
IMAGE_SOURCES := $(filter-out $(HOST_TOOLS:=.c),$(wildcard mkfs/*.c))
IMAGE_OBJECTS := $(IMAGE_SOURCES:%=build/%.o)

build/mkfs/%.o: mkfs/% mkfs/build.mk
	@mkdir -p $(@D)
	$(call say,CC,$<)$(CC) $(HOST_CFLAGS) -iquote . -c $< -o $@

$(HOST_TOOLS): %: build/%.c.o $(IMAGE_OBJECTS)
	$(call say,LD,$@)$(CC) $^ -o $@

# Only the tests need the sanitizers.
FUZZ_CC ?= gcc
FUZZ_CFLAGS = -std=gnu11 -O1 -g $(WARNINGS) -fsanitize=address,undefined -fno-sanitize-recover=all
TEST_PRODUCTS += build/mkfs/fuzz_image

IMAGE_HEADERS := $(wildcard mkfs/*.h) kernel/fs.h kernel/stat.h kernel/lab_layout.h

build/mkfs/fuzz_image: tests/host/fuzz_image.c $(IMAGE_SOURCES) $(IMAGE_HEADERS) mkfs/build.mk
	@mkdir -p $(@D)
	$(call say,CC,$@)$(FUZZ_CC) $(FUZZ_CFLAGS) -iquote . $(filter %.c,$^) -o $@

# The tools once more, counting their steps.
COUNTED_TOOLS := $(HOST_TOOLS:mkfs/%=build/mkfs/counted/%)
TEST_PRODUCTS += $(COUNTED_TOOLS)

build/mkfs/counted/%.o: mkfs/%.c $(IMAGE_HEADERS) kernel/extras.h mkfs/build.mk
	@mkdir -p $(@D)
	$(call say,CC,$@)$(FUZZ_CC) -std=gnu11 -O1 -fsanitize-coverage=trace-pc -iquote . -c $< -o $@

$(COUNTED_TOOLS): %: %.o $(IMAGE_SOURCES:mkfs/%.c=build/mkfs/counted/%.o) \
    tests/host/count_steps.c
	$(call say,LD,$@)$(FUZZ_CC) -O1 $^ -o $@

-include $(wildcard build/mkfs/*.d)
