// Memory above `frontier` has never been used, so booting touches none of it.
//
//   | kernel | tables and pages, in use or on the free list | frontier ->  | end
#include "mm/page.h"
#include "arch/layout.h"
#include "arch/machine.h"
#include "arch/spinlock.h"
#include "lib/string.h"
#include "riscv.h"

struct free_page {
  struct free_page *next;
};

extern char kernel_end[];

static struct spinlock page_lock = {.name = "pages"};
static uint64 frontier, end;
static struct free_page *free_list;
static uint64 free_count;
static uint *references; // one count for each page of RAM, changed atomically

static uint *references_to(const void *page)
{
  assert((uint64)page % PGSIZE == 0 && (char *)page >= kernel_end && (uint64)page < end);
  return &references[(physical(page) - machine.memory_start) / PGSIZE];
}

void page_init(void)
{
  frontier = (uint64)kernel_end;
  end = (uint64) virtual(machine.memory_start + machine.memory_size);
  references = alloc_forever(machine.memory_size / PGSIZE * sizeof *references);
}

static void *advance_frontier(size_t bytes, size_t alignment)
{
  uint64 start = DIV_ROUND_UP(frontier, alignment) * alignment;
  if (start > end || bytes > end - start)
    return NULL;
  frontier = start + bytes;
  return (void *)start;
}

void *alloc_forever(size_t bytes)
{
  acquire(&page_lock);
  void *memory = advance_frontier(bytes, bytes >= PGSIZE ? PGSIZE : 64);
  release(&page_lock);
  return memory;
}

void *page_alloc(void)
{
  acquire(&page_lock);
  void *page = free_list;
  if (page) {
    free_list = free_list->next;
    free_count--;
  } else {
    page = advance_frontier(PGSIZE, PGSIZE);
  }
  release(&page_lock);
  if (page)
    *references_to(page) = 1;
  return page;
}

void *page_alloc_zeroed(void)
{
  void *page = page_alloc();
  return page ? memset(page, 0, PGSIZE) : NULL;
}

void page_share(void *page)
{
  __atomic_add_fetch(references_to(page), 1, __ATOMIC_RELAXED);
}

void page_release(void *page)
{
  uint before = __atomic_fetch_sub(references_to(page), 1, __ATOMIC_ACQ_REL);
  assert(before > 0);
  if (before > 1)
    return;
  struct free_page *freed = page;
  acquire(&page_lock);
  freed->next = free_list;
  free_list = freed;
  free_count++;
  release(&page_lock);
}

uint64 pages_free(void)
{
  acquire(&page_lock);
  uint64 count = free_count + (end - frontier) / PGSIZE;
  release(&page_lock);
  return count;
}
