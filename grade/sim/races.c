// The cache is compiled so that the address sanitizer checks each load and store by a
// call, and build.mk routes those calls here.
#include <sanitizer/asan_interface.h>

#include "fiber.h"
#include "memory.h"
#include "races.h"
#include "rules.h"
#include "thread.h"
#include "view.h"

#define WORD         4
#define MAX_LOCKS    (MAX_BUFFERS * 2 + 8)
#define MAX_ACCESSES 100000 // without reaching a lock

#ifdef __clang__
#define CLANG true
#else
#define CLANG false
#endif

// For speed.
#define UNCHECKED __attribute__((no_sanitize("address", "undefined")))

struct access {
  const void *pc;
  ushort time; // on its thread's clock
  bool locked;
};

// The last write to a word, and each thread's last read since.
static struct history {
  uint schedule; // it is empty unless this is the current one
  int writer;
  uint readers; // one bit each
  uint touch;   // its place in `touches`, if it is there
  struct access write, reads[MAX_THREADS];
} histories[SHARED_BYTES / WORD + 1];

// GCC checks only the load in `flags |= bit`. So a word that a thread has touched, and
// that has changed by its next lock or pause, counts as written there.
static struct touch {
  const uint *word;
  uint value;
  const void *pc;
} touches[LENGTH(histories)];
static uint ntouches;

void (*access_watcher)(const void *address, bool write);
bool only_looking;

static struct clock clocks[MAX_THREADS];
static struct {
  const struct spinlock *lock;
  struct clock clock;
} locks[MAX_LOCKS];
static int nlocks;
static uint schedule, accesses;

// What the function that is running has read since it last called or was called.
static struct {
  const void *frame, *addresses[16];
  uint count;
} recent;

static bool in_thread(void)
{
  return running && running->id != NOBODY;
}

void races_reset(void)
{
  schedule++;
  ntouches = 0;
  recent.count = 0;
  nlocks = 0;
  accesses = 0;
  memset(clocks, 0, sizeof clocks);
  for (int id = 0; id < MAX_THREADS; id++)
    clocks[id].of[id] = 1;
}

void races_resume(void)
{
  accesses = 0;
}

void races_send(struct clock *message)
{
  races_settle();
  *message = clocks[running->id];
  clocks[running->id].of[running->id]++;
}

UNCHECKED void races_receive(const struct clock *message)
{
  struct clock *own = &clocks[running->id];
  for (int id = 0; id < MAX_THREADS; id++)
    own->of[id] = MAX(own->of[id], message->of[id]);
}

static struct clock *clock_of(const struct spinlock *lock)
{
  int i = 0;
  while (i < nlocks && locks[i].lock != lock)
    i++;
  if (i == MAX_LOCKS)
    broken(LOCK_USE, "The cache uses more than %d locks.", MAX_LOCKS);
  if (i == nlocks) {
    locks[nlocks].lock = lock;
    locks[nlocks++].clock = (struct clock){{0}};
  }
  return &locks[i].clock;
}

void races_acquired(const struct spinlock *lock)
{
  if (in_thread())
    races_receive(clock_of(lock));
}

void races_released(const struct spinlock *lock)
{
  if (in_thread())
    races_send(clock_of(lock));
}

static _Noreturn void report(const void *address, bool write, int other,
                             const struct access *earlier, bool wrote)
{
  broken(NO_RACE,
         "%s %s %s at %s with %s, and %s %s it at %s with %s. Nothing orders the two.",
         running->name, write ? "writes" : "reads", view_field_name(address),
         place_name(running->pc), running->nlocks ? "a lock" : "no lock",
         threads[other].name, wrote ? "wrote" : "read", place_name(earlier->pc),
         !earlier->locked  ? "no lock"
         : running->nlocks ? "another lock"
                           : "a lock");
}

UNCHECKED static void check_word(struct history *h, const void *address, bool write)
{
  const struct clock *seen = &clocks[running->id];
  struct access now = {running->pc, seen->of[running->id], running->nlocks > 0};

  if (h->schedule != schedule) {
    h->schedule = schedule;
    h->readers = h->writer = h->write.time = 0;
  }
  if (h->write.time > seen->of[h->writer])
    report(address, write, h->writer, &h->write, true);
  if (!write) {
    h->reads[running->id] = now;
    h->readers |= 1U << running->id;
    return;
  }
  for (int id = 0; h->readers >> id; id++)
    if ((h->readers >> id & 1) && h->reads[id].time > seen->of[id])
      report(address, write, id, &h->reads[id], false);
  h->write = now;
  h->writer = running->id;
  h->readers = 0;
}

UNCHECKED static void check_if_changed(const struct touch *touch)
{
  if (*touch->word == touch->value)
    return;
  const void *pc = running->pc;
  running->pc = touch->pc;
  check_word(&histories[memory_offset(touch->word) / WORD], touch->word, true);
  running->pc = pc;
}

UNCHECKED static void note_touch(struct history *h, const char *address)
{
  const uint *word = (const uint *)(address - (size_t)address % WORD);
  if (h->touch < ntouches && touches[h->touch].word == word)
    check_if_changed(&touches[h->touch]);
  else
    h->touch = ntouches++;
  touches[h->touch] = (struct touch){word, *word, running->pc};
}

UNCHECKED void races_settle(void)
{
  for (uint i = 0; i < ntouches; i++)
    check_if_changed(&touches[i]);
  ntouches = 0;
  recent.count = 0;
}

// GCC does not check a load that only repeats another. Under clang such a load must not
// move a thread's place, or the two would tell a story with different lines.
UNCHECKED static bool repeats_a_load(const void *address, const void *frame)
{
  if (frame != recent.frame)
    recent.count = 0;
  recent.frame = frame;
  for (uint i = 0; i < recent.count; i++)
    if (recent.addresses[i] == address)
      return true;
  if (recent.count < LENGTH(recent.addresses))
    recent.addresses[recent.count++] = address;
  return false;
}

UNCHECKED static void check(const char *address, size_t size, bool write, const void *pc,
                            const void *frame)
{
  if (only_looking)
    return;
  if (running && !(CLANG && repeats_a_load(address, frame) && !write))
    running->pc = pc;
  if (size > 0 && (__asan_address_is_poisoned(address) ||
                   __asan_address_is_poisoned(address + size - 1)))
    broken(NO_CRASH, "The cache %s outside any object, at %s.",
           write ? "writes" : "reads", place_name(pc));
  if (++accesses > MAX_ACCESSES || (accesses % 64 == 0 && fiber_too_deep()))
    broken(NO_ENDLESS_LOOP, "%s goes round and round, through %s.",
           running ? running->name : "The cache", place_name(pc));

  long offset = memory_offset(address);
  if (offset < 0 || !in_thread())
    return;
  running->just_called = false;
  if (access_watcher)
    access_watcher(address, write);
  for (size_t at = 0; at < size; at += WORD)
    note_touch(&histories[(offset + at) / WORD], address + at);
  if (!write && running->nlocks == 0 && view_owner_may_read(address))
    return;
  for (size_t at = 0; at < size; at += WORD)
    check_word(&histories[(offset + at) / WORD], address + at, write);
}

#define CALLER __builtin_return_address(0), __builtin_frame_address(0)

#define HOOKS(bytes)                                                                     \
  void __wrap___asan_load##bytes(const char *address)                                    \
  {                                                                                      \
    check(address, bytes, false, CALLER);                                                \
  }                                                                                      \
  void __wrap___asan_store##bytes(const char *address)                                   \
  {                                                                                      \
    check(address, bytes, true, CALLER);                                                 \
  }

HOOKS(1)
HOOKS(2)
HOOKS(4)
HOOKS(8)
HOOKS(16)

void __wrap___asan_loadN(const char *address, size_t size)
{
  check(address, size, false, CALLER);
}

void __wrap___asan_storeN(const char *address, size_t size)
{
  check(address, size, true, CALLER);
}

// Clang clears and copies a whole struct by these, where GCC uses the two above.
void *__wrap___asan_memset(void *to, int byte, size_t size)
{
  check(to, size, true, CALLER);
  return memset(to, byte, size);
}

void *__wrap___asan_memmove(void *to, const void *from, size_t size)
{
  check(from, size, false, CALLER);
  check(to, size, true, CALLER);
  return memmove(to, from, size);
}

void *__wrap___asan_memcpy(void *to, const void *from, size_t size)
{
  check(from, size, false, CALLER);
  check(to, size, true, CALLER);
  return memmove(to, from, size);
}
