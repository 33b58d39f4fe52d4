// On the host, the cache's files begin with this. Two of the kernel's names are also the
// C library's. Only the linker is told of their other names, so a compiler's message is
// about what the student wrote.
#pragma once

#ifdef __APPLE__
#define LINKED_AS(name) __asm__("_" name)
#else
#define LINKED_AS(name) __asm__(name)
#endif

struct spinlock;
void printf(const char *format, ...) LINKED_AS("kernel_printf");
void sleep(const void *channel, struct spinlock *lock) LINKED_AS("kernel_sleep");

#undef LINKED_AS
