// Each hart counts in a table of its own. With a shared one, the counting would itself
// make the harts wait for each other. It takes no lock, since locks call it.
#include "arch/lockcount.h"
#include "arch/current.h"
#include "lib/string.h"

#define OTHERS "(others)" // the last entry of a table, for names that find it full

bool counting_locks;

struct entry {
  const char *name; // set once. It must outlive its lock, as a string literal does
  uint64 acquired, contended;
};

static struct entry tables[NCPU][LOCK_NAMES] OWN_CACHE_LINE;

// A thread may be moved to another hart in here, so every change is atomic.
static struct entry *entry_for(const char *name)
{
  struct entry *entry = tables[current->hart], *last = entry + LOCK_NAMES - 1;

  for (; entry < last; entry++) {
    const char *found = __atomic_load_n(&entry->name, __ATOMIC_RELAXED);
    if (!found && __atomic_compare_exchange_n(&entry->name, &found, name, false,
                                              __ATOMIC_RELAXED, __ATOMIC_RELAXED))
      return entry;
    if (found == name)
      return entry;
  }
  __atomic_store_n(&last->name, OTHERS, __ATOMIC_RELAXED);
  return last;
}

void lockcount_add(const char *name, bool contended)
{
  struct entry *entry = entry_for(name ? name : "(no name)");
  __atomic_fetch_add(&entry->acquired, 1, __ATOMIC_RELAXED);
  __atomic_fetch_add(&entry->contended, contended, __ATOMIC_RELAXED);
}

// The total that has this name, which may be a new one at the end.
static struct lockstat *total_for(struct lockstat *totals, int *count, const char *name)
{
  for (struct lockstat *total = totals; total < totals + *count; total++)
    if (strncmp(total->name, name, sizeof total->name - 1) == 0)
      return total;
  if (*count >= LOCK_NAMES - 1 && strcmp(name, OTHERS) != 0)
    return total_for(totals, count, OTHERS);

  struct lockstat *total = memset(&totals[(*count)++], 0, sizeof *total);
  strlcpy(total->name, name, sizeof total->name);
  return total;
}

int lockcount_totals(struct lockstat totals[LOCK_NAMES])
{
  int count = 0;

  __atomic_store_n(&counting_locks, true, __ATOMIC_RELAXED);
  for (int hart = 0; hart < NCPU; hart++) {
    for (const struct entry *e = tables[hart]; e < tables[hart] + LOCK_NAMES; e++) {
      const char *name = __atomic_load_n(&e->name, __ATOMIC_RELAXED);
      if (!name)
        break;
      struct lockstat *total = total_for(totals, &count, name);
      total->contended += __atomic_load_n(&e->contended, __ATOMIC_RELAXED);
      total->acquired += __atomic_load_n(&e->acquired, __ATOMIC_RELAXED);
    }
  }
  return count;
}
