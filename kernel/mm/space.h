// A process's address space. Only that process touches it, so it needs no lock.
//
//   0 | text | data | guard | stack | heap, perhaps untouched | ... | kernel
//                           ^ stack ^ heap                    ^ brk
#pragma once

#include "arch/current.h" // struct space

enum { PAGE_READ = 1 << 1, PAGE_WRITE = 1 << 2, PAGE_EXECUTE = 1 << 3 };

int space_create(struct space *space);
int space_copy(struct space *copy, const struct space *original);

// The space must not be active. It may be half built, or already destroyed.
void space_destroy(struct space *space);

// Makes this hart use the space, and forget what it remembered of any other.
void space_activate(const struct space *space);

// Maps `page` at `address`, below brk, and takes over the caller's reference even if it
// fails. A NULL page, from an allocation that failed, gives -ENOMEM.
int space_map(struct space *space, uint64 address, void *page, uint permissions);

// Moves the break of the active space.
int space_resize(struct space *space, uint64 brk, bool lazy);

// Gives the active space the untouched heap page at `address`. -EFAULT if it is not one.
int space_fault(struct space *space, uint64 address);

// The kernel's pointer to the byte at `address`, or NULL if it lacks the permissions.
void *space_lookup(const struct space *space, uint64 address, uint permissions);
