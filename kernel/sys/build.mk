# The list of the system calls that a student has added. It is replaced only when it
# changes, because every program depends on it.

ADDED_CALLS := build/kernel/added_calls.h

$(ADDED_CALLS): kernel/sys/added_calls.awk kernel/syscall.h $(wildcard kernel/sys/*.c)
	@mkdir -p $(@D)
	$(Q)awk -f $^ > $@.$$$$ && { cmp -s $@.$$$$ $@ || mv $@.$$$$ $@; }; \
	  status=$$?; rm -f $@.$$$$; exit $$status

$(filter %/sys/syscall.c.o,$(KERNEL_OBJECTS) $(VARIANT_OBJECTS)): $(ADDED_CALLS)
build/user/lib/syscalls.S.o lint-kernel: $(ADDED_CALLS)
