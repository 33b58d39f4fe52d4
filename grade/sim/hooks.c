// The cache is compiled as if for the thread sanitizer, so it calls a function before
// each load and store, and in place of each atomic operation. These are those functions.
#include "fiber.h"
#include "memory.h"
#include "model.h"
#include "races.h"
#include "run.h"
#include "story.h"

#define CALLER __builtin_return_address(0)

static const char *who(void)
{
  return running ? running->name : "The cache";
}

static _Noreturn void report_endless_loop(const void *pc)
{
  broken(NO_ENDLESS_LOOP, "%s goes round and round, through %s.", who(), place_name(pc));
}

static _Noreturn void report_stray(const char *address, bool write, const void *pc)
{
  const struct variable *variable = memory_variable(address);
  broken(NO_CRASH, "%s %s %s, at %s.", who(), write ? "writes" : "reads",
         variable ? text("past the end of `%s`", variable_name(variable))
                  : "outside any object",
         place_name(pc));
}

// As KSTACK_SIZE. Depth alone proves nothing, since the kernel's compiler turns a tail
// call into a jump. But a variable that is this far from the top cannot fit.
#define KERNEL_STACK 16384

static void check_frame(int fiber, const char *address, bool write, const void *pc)
{
  const char *live = fiber == running->id       ? __builtin_frame_address(0)
                     : in_call(&threads[fiber]) ? fiber_paused_at(fiber)
                                                : fiber_top(fiber);
  if (fiber == running->id && address - live > KERNEL_STACK)
    broken(NO_CRASH, "%s needs more stack than the kernel's %d KiB, at %s.", who(),
           KERNEL_STACK / 1024, place_name(pc));
  if (address < live)
    broken(
        NO_CRASH,
        "%s %s a record on %s's stack, at %s, but the function that it belonged to has "
        "returned.",
        who(), write ? "writes" : "reads", threads[fiber].name, place_name(pc));
}

// Version 1 of a schedule knew only of bcache and of what was allocated.
static bool ends_quiet_start(enum region region, const void *address)
{
  return schedule_version > 1 || region == ALLOCATED ||
         (size_t)address - (size_t)&bcache < sizeof bcache;
}

// False if no other thread can see the access.
static bool check_bounds(const char *address, size_t size, bool write, const void *pc)
{
  if (running)
    running->pc = pc;
  if (--accesses_left < 0)
    report_endless_loop(pc);
  enum region region = memory_region(address, size);
  int fiber = region == ELSEWHERE ? fiber_at(address) : -1;
  bool in_thread = running && running->id != NOBODY;

  if (region == IN_A_GAP || (region == ELSEWHERE && fiber < 0 && write))
    report_stray(address, write, pc);
  if (write)
    memory_will_change(address, size);
  if (!in_thread || fiber == SCHEDULER || (region == ELSEWHERE && fiber < 0))
    return false;
  if (fiber >= 0)
    check_frame(fiber, address, write, pc);
  return true;
}

static void on_access(const char *address, size_t size, bool write, const void *pc)
{
  if (only_looking || size == 0 || !check_bounds(address, size, write, pc))
    return;
  if (address == (const char *)&bwatcher)
    return;
  statistics_matter |= is_statistic(address);
  if (running->just_called && fiber_at(address) != running->id &&
      ends_quiet_start(memory_region(address, size), address))
    running->just_called = false;
  if (access_watcher)
    access_watcher(address, write);
  if (write || holding(&bcache.lock) || !owner_may_read(address))
    races_access(address, size, write, false);
}

void __tsan_init(void)
{
}

void __tsan_func_entry(const void *caller)
{
  if (!only_looking && !fiber_reaches(__builtin_frame_address(0)))
    report_endless_loop(CALLER);
  if ((telling || rerunning) && running && !only_looking)
    thread_note_caller(caller, __builtin_frame_address(0));
}

void __tsan_func_exit(void)
{
  if ((telling || rerunning) && running && !only_looking)
    thread_note_return(CALLER);
}

_Noreturn void __stack_chk_fail(void)
{
  broken(NO_CRASH, "%s has written past the end of a local array, in the function at %s.",
         who(), place_name(CALLER));
}

#define ACCESS(name, bytes, write)                                                       \
  void __tsan_##name##bytes(const char *address)                                         \
  {                                                                                      \
    on_access(address, bytes, write, CALLER);                                            \
  }

#define ACCESSES(bytes)                                                                  \
  ACCESS(read, bytes, false)                                                             \
  ACCESS(write, bytes, true)                                                             \
  ACCESS(unaligned_read, bytes, false)                                                   \
  ACCESS(unaligned_write, bytes, true)

ACCESSES(1)
ACCESSES(2)
ACCESSES(4)
ACCESSES(8)
ACCESSES(16)

void __tsan_read_range(const char *address, size_t size)
{
  on_access(address, size, false, CALLER);
}

void __tsan_write_range(const char *address, size_t size)
{
  on_access(address, size, true, CALLER);
}

// gather.awk sends the cache's calls of the C library's functions here.
void *__tsan_memset(void *to, int byte, size_t size)
{
  on_access(to, size, true, CALLER);
  return memset(to, byte, size);
}

void *__tsan_memmove(void *to, const void *from, size_t size)
{
  on_access(from, size, false, CALLER);
  on_access(to, size, true, CALLER);
  return memmove(to, from, size);
}

void *__tsan_memcpy(void *to, const void *from, size_t size)
{
  on_access(from, size, false, CALLER);
  on_access(to, size, true, CALLER);
  return memmove(to, from, size);
}

int __tsan_memcmp(const void *one, const void *other, size_t size)
{
  on_access(one, size, false, CALLER);
  on_access(other, size, false, CALLER);
  return memcmp(one, other, size);
}

// ---- Atomic operations. Each is taken to be sequentially consistent. ----

// No thread of a scenario changes a knob.
static bool is_knob(const void *address)
{
  const struct variable *variable = memory_variable(address);
  return variable && strcmp(variable->name, "knobs") == 0;
}

// Another thread may get in just before.
static void on_atomic(const void *address, size_t size, bool write, const void *pc)
{
  if (only_looking || !check_bounds(address, size, write, pc) || is_statistic(address) ||
      address == &bwatcher || (!write && is_knob(address)))
    return;
  if (schedule_version > 1) {
    if (!running->just_called)
      thread_pause(RUNNABLE);
    running->just_called = false;
  }
  races_receive(address);
  if (write) {
    if (sync_watcher)
      sync_watcher(address);
    races_access(address, size, true, true);
    races_send(address);
  }
}

#define UPDATE(bits, name, new_value)                                                    \
  uint##bits __tsan_atomic##bits##_##name(uint##bits *address, uint##bits value)         \
  {                                                                                      \
    on_atomic(address, sizeof value, true, CALLER);                                      \
    uint##bits old = *address;                                                           \
    *address = (new_value);                                                              \
    return old;                                                                          \
  }

#define SWAP_IF(bits, name)                                                              \
  int __tsan_atomic##bits##_##name(uint##bits *address, uint##bits *expected,            \
                                   uint##bits value)                                     \
  {                                                                                      \
    on_atomic(address, sizeof value, true, CALLER);                                      \
    bool same = *address == *expected;                                                   \
    *expected = *address;                                                                \
    *address = same ? value : *address;                                                  \
    return same;                                                                         \
  }

#define ATOMICS(bits)                                                                    \
  UPDATE(bits, store, value)                                                             \
  UPDATE(bits, exchange, value)                                                          \
  UPDATE(bits, fetch_add, old + value)                                                   \
  UPDATE(bits, fetch_sub, old - value)                                                   \
  UPDATE(bits, fetch_and, old &value)                                                    \
  UPDATE(bits, fetch_or, old | value)                                                    \
  UPDATE(bits, fetch_xor, old ^ value)                                                   \
  UPDATE(bits, fetch_nand, ~(old & value))                                               \
  SWAP_IF(bits, compare_exchange_strong)                                                 \
  SWAP_IF(bits, compare_exchange_weak)                                                   \
                                                                                         \
  uint##bits __tsan_atomic##bits##_compare_exchange_val(                                 \
      uint##bits *address, uint##bits expected, uint##bits value)                        \
  {                                                                                      \
    on_atomic(address, sizeof value, true, CALLER);                                      \
    uint##bits old = *address;                                                           \
    *address = old == expected ? value : old;                                            \
    return old;                                                                          \
  }                                                                                      \
                                                                                         \
  uint##bits __tsan_atomic##bits##_load(const uint##bits *address)                       \
  {                                                                                      \
    on_atomic(address, sizeof *address, false, CALLER);                                  \
    statistics_matter |= is_statistic(address);                                          \
    return *address;                                                                     \
  }

ATOMICS(8)
ATOMICS(16)
ATOMICS(32)
ATOMICS(64)

void __tsan_atomic_thread_fence(void)
{
}

void __tsan_atomic_signal_fence(void)
{
}
