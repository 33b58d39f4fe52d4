// Sv39 page tables: three levels of 512 entries, level 2 at the root.
#include "mm/space.h"
#include "arch/cpu.h"
#include "arch/layout.h"
#include "lib/string.h"
#include "memlayout.h"
#include "mm/page.h"

enum { PTE_VALID = 1 << 0, PTE_USER = 1 << 4, PTE_ACCESSED = 1 << 6, PTE_DIRTY = 1 << 7 };
enum { ROOT_LEVEL = 2, ENTRIES = 512, FLAG_BITS = 10 };

extern uint64 kernel_page_table[ENTRIES];

// The bytes that one entry covers.
static uint64 span(int level)
{
  return 1UL << (PGSHIFT + 9 * level);
}

static uint64 make_entry(const void *page, uint flags)
{
  return physical(page) >> PGSHIFT << FLAG_BITS | flags | PTE_VALID;
}

static void *target_of(uint64 entry)
{
  return virtual(entry >> FLAG_BITS << PGSHIFT);
}

// The last-level entry for `address`. NULL if a table on the way is absent, and either
// `create` is false or there is no memory for it.
static inline uint64 *find_entry(uint64 *table, uint64 address, bool create)
{
  for (int level = ROOT_LEVEL; level > 0; level--) {
    uint64 *entry = &table[address / span(level) % ENTRIES];
    if (!*entry) {
      void *below = create ? page_alloc_zeroed() : NULL;
      if (!below)
        return NULL;
      *entry = make_entry(below, 0);
    }
    table = target_of(*entry);
  }
  return &table[address / PGSIZE % ENTRIES];
}

static void flush_tlb(void)
{
  __asm__ volatile("sfence.vma" ::: "memory");
}

void space_activate(const struct space *space)
{
  const uint64 *root = space->root ? space->root : kernel_page_table;
  csr_write(satp, (uint64)SATP_SV39 << 60 | physical(root) >> PGSHIFT);
  flush_tlb();
  __asm__ volatile("fence.i");
}

int space_create(struct space *space)
{
  *space = (struct space){.root = page_alloc()};
  if (!space->root)
    return -ENOMEM;
  memcpy(space->root, kernel_page_table, PGSIZE);
  return 0;
}

int space_map(struct space *space, uint64 address, void *page, uint permissions)
{
  assert(address % PGSIZE == 0 && address < space->brk && permissions);
  if (!page)
    return -ENOMEM;
  uint64 *entry = find_entry(space->root, address, true);
  if (!entry) {
    page_release(page);
    return -ENOMEM;
  }
  assert(!*entry);
  *entry = make_entry(page, permissions | PTE_USER | PTE_ACCESSED | PTE_DIRTY);
  return 0;
}

// Frees the pages and tables that lie wholly at or above `from`. `table` starts at
// address `base`, and maps nothing at or above `to`. It skips absent tables.
static void unmap(uint64 *table, int level, uint64 base, uint64 from, uint64 to)
{
  for (uint64 i = from > base ? (from - base) / span(level) : 0; i < ENTRIES; i++) {
    uint64 address = base + i * span(level);
    if (address >= to)
      return;
    if (table[i] && level > 0)
      unmap(target_of(table[i]), level - 1, address, from, to);
    if (table[i] && address >= from) {
      page_release(target_of(table[i]));
      table[i] = 0;
    }
  }
}

void space_destroy(struct space *space)
{
  if (!space->root)
    return;
  unmap(space->root, ROOT_LEVEL, 0, 0, space->brk);
  page_release(space->root);
  space->root = NULL;
}

// A page that nobody can change is shared, not copied.
static int copy_page(struct space *copy, uint64 address, uint64 entry)
{
  void *page = target_of(entry);
  if (entry & PAGE_WRITE) {
    void *fresh = page_alloc();
    page = fresh ? memcpy(fresh, page, PGSIZE) : NULL;
  } else {
    page_share(page);
  }
  return space_map(copy, address, page, entry & (PAGE_READ | PAGE_WRITE | PAGE_EXECUTE));
}

static int copy_table(struct space *copy, const uint64 *table, int level, uint64 base)
{
  int error = 0;
  for (uint64 i = 0; i < ENTRIES && base + i * span(level) < copy->brk && !error; i++) {
    uint64 address = base + i * span(level);
    if (table[i] && level > 0)
      error = copy_table(copy, target_of(table[i]), level - 1, address);
    else if (table[i])
      error = copy_page(copy, address, table[i]);
  }
  return error;
}

int space_copy(struct space *copy, const struct space *original)
{
  int error = space_create(copy);
  if (error)
    return error;
  copy->stack = original->stack;
  copy->heap = original->heap;
  copy->brk = original->brk;
  error = copy_table(copy, original->root, ROOT_LEVEL, 0);
  if (error)
    space_destroy(copy);
  return error;
}

static int map_zeroes(struct space *space, uint64 address)
{
  return space_map(space, address, page_alloc_zeroed(), PAGE_READ | PAGE_WRITE);
}

static void shrink(struct space *space, uint64 brk)
{
  unmap(space->root, ROOT_LEVEL, 0, PGROUNDUP(brk), space->brk);
  space->brk = brk;
  space->heap = MIN(space->heap, PGROUNDUP(brk));
}

int space_resize(struct space *space, uint64 brk, bool lazy)
{
  uint64 old = space->brk;
  int error = 0;

  if (brk > TRAPFRAME || (!lazy && brk > old && (brk - old) / PGSIZE > pages_free()))
    return -ENOMEM;
  if (brk < old) {
    shrink(space, brk);
  } else {
    space->brk = brk;
    for (uint64 at = PGROUNDUP(old); at < brk && !lazy && !error; at += PGSIZE)
      error = map_zeroes(space, at);
    if (error)
      shrink(space, old);
  }
  flush_tlb();
  return error;
}

int space_fault(struct space *space, uint64 address)
{
  address = PGROUNDDOWN(address);
  if (address < space->heap || address >= space->brk || space_lookup(space, address, 0))
    return -EFAULT;
  int error = map_zeroes(space, address);
  flush_tlb();
  return error;
}

void *space_lookup(const struct space *space, uint64 address, uint permissions)
{
  const uint64 *entry = address < MAXVA ? find_entry(space->root, address, false) : NULL;
  if (!entry || !*entry || (*entry & permissions) != permissions)
    return NULL;
  return (char *)target_of(*entry) + address % PGSIZE;
}
