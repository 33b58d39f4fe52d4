// Each access is remembered with the threads and channels that have come to know of it.
// A thread may touch the same bytes only if it is one of them.
//
// To remember everything would make the states endless. But if two accesses race, then in
// some schedule the second comes before the first one's thread has taken another step. If
// only one of the two holds the pool's lock, the other can be made to come first. So a
// search need only remember each thread's last step, and of that only the accesses which
// the pool's lock has not passed on.
#include "races.h"
#include "fiber.h"
#include "keep.h"
#include "memory.h"
#include "rules.h"
#include "thread.h"
#include "view.h"

#define MAX_ACCESSES 4096 // more are checked, but not remembered

static struct access {
  const char *address;
  uint size;
  uchar thread;
  bool write, locked, atomic;
  bool lasting;             // see hands_on_early
  uint64 threads, channels; // that know of it, a bit for each
  const void *pc;
} accesses[MAX_ACCESSES];
static int naccesses;
static uint64 touched; // a quick test: see bits_for

// These keep their bits from one schedule to the next, so that equal states look equal.
static const void *channels[64];
static uint nchannels;

static bool watching, forgetful;

// The holder of the pool's lock has let go of another. A thread that takes that one may
// depend on it, and so cannot be made to come first.
static bool hands_on_early;

void (*access_watcher)(const void *address, bool write);
void (*sync_watcher)(const void *address);
void (*call_watcher)(void);
bool only_looking;

void races_reset(bool one_schedule)
{
  naccesses = 0;
  nchannels = 0;
  touched = 0;
  hands_on_early = false;
  forgetful = !one_schedule;
  watching = view_count() <= MAX_BUFFERS;
}

static uint64 bits_for(const char *address, size_t size)
{
  size_t first = (size_t)address / 8, last = ((size_t)address + size - 1) / 8;
  return last - first > 1 ? ~0UL : 1UL << first % 64 | 1UL << last % 64;
}

static uint64 own_bit(void)
{
  return 1UL << running->id;
}

// When the bits run out, channels share them. That may hide a race, but invents none.
static uint64 bit_of(const void *channel)
{
  for (uint i = 0; i < nchannels; i++)
    if (channels[i] == channel)
      return 1UL << i;
  if (nchannels == LENGTH(channels))
    return 1UL << scramble((size_t)channel) % 64;
  channels[nchannels] = channel;
  return 1UL << nchannels++;
}

static void forget(bool (*is_over)(const struct access *))
{
  int count = 0;

  touched = 0;
  for (const struct access *a = accesses; a < accesses + naccesses; a++) {
    if (!is_over(a)) {
      touched |= bits_for(a->address, a->size);
      accesses[count++] = *a;
    }
  }
  naccesses = count;
}

static bool is_own(const struct access *access)
{
  return access->thread == running->id;
}

static bool is_known(const struct access *access)
{
  return access->threads & own_bit();
}

static bool is_passed_on(const struct access *access)
{
  return is_known(access) && !access->lasting;
}

static bool is_in_a_dead_frame(const struct access *access)
{
  return fiber_at(access->address) == running->id &&
         (!in_call(running) || access->address < fiber_paused_at(running->id));
}

void races_resume(void)
{
  if (forgetful)
    forget(is_own);
}

void races_pause(void)
{
  forget(is_in_a_dead_frame);
}

void races_send(const void *channel)
{
  if (running->id == NOBODY || !watching)
    return;
  if (holding(&bcache.lock))
    hands_on_early = channel != &bcache.lock;
  if (forgetful && channel == &bcache.lock)
    forget(is_passed_on);
  uint64 bit = bit_of(channel);
  for (struct access *a = accesses; a < accesses + naccesses; a++)
    a->channels |= is_known(a) ? bit : 0;
}

void races_receive(const void *channel)
{
  if (running->id == NOBODY || !watching)
    return;
  uint64 bit = bit_of(channel);
  for (struct access *a = accesses; a < accesses + naccesses; a++)
    a->threads |= a->channels & bit ? own_bit() : 0;
}

static const char *name_for(const void *address)
{
  const struct variable *variable = memory_variable(address);
  int fiber = fiber_at(address);

  if (fiber >= 0)
    return text("a record on %s's stack", threads[fiber].name);
  if (variable && variable->start != (char *)&bcache)
    return text("the variable `%s`", variable_name(variable));
  return view_field_name(address);
}

static _Noreturn void report(const void *address, bool write,
                             const struct access *earlier)
{
  broken(NO_RACE,
         "%s %s %s at %s with %s, and %s %s it at %s with %s. Nothing orders the two.",
         running->name, write ? "writes" : "reads", name_for(address),
         place_name(running->pc), running->nlocks ? "a lock" : "no lock",
         threads[earlier->thread].name, earlier->write ? "wrote" : "read",
         place_name(earlier->pc),
         !earlier->locked  ? "no lock"
         : running->nlocks ? "another lock"
                           : "a lock");
}

// A plain read may peek at what is changed atomically, but a plain write may undo that.
static bool conflicts(const struct access *earlier, bool write, bool atomic)
{
  if (atomic || earlier->atomic)
    return write && earlier->write && atomic != earlier->atomic;
  return write || earlier->write;
}

// Returns the place for this access: that of an earlier one like it, or else a new one.
static int check(const char *address, size_t size, bool write, bool atomic)
{
  int place = naccesses;

  for (int i = 0; i < naccesses; i++) {
    const struct access *a = &accesses[i];
    if (a->address >= address + size || address >= a->address + a->size)
      continue;
    if (!is_known(a) && conflicts(a, write, atomic))
      report(address, write, a);
    if (is_own(a) && a->address == address && a->size == size && a->write == write &&
        a->atomic == atomic)
      place = i;
  }
  return place;
}

void races_access(const void *address, size_t size, bool write, bool atomic)
{
  if (!watching)
    return;
  uint64 bits = bits_for(address, size);
  int place = touched & bits ? check(address, size, write, atomic) : naccesses;
  bool has_pool = bcache.lock.holder == running;

  if ((forgetful && has_pool && !hands_on_early) || place == MAX_ACCESSES)
    return;
  accesses[place] = (struct access){.address = address,
                                    .size = size,
                                    .thread = running->id,
                                    .write = write,
                                    .locked = running->nlocks > 0,
                                    .atomic = atomic,
                                    .lasting = has_pool,
                                    .threads = own_bit(),
                                    .pc = running->pc};
  naccesses += place == naccesses;
  touched |= bits;
}

void races_state(void)
{
  uint64 set = 0;

  KEEP(hands_on_early);
  KEEP_ASIDE(touched);
  KEEP_ASIDE(naccesses);
  keep_aside(accesses, naccesses * sizeof *accesses);
  for (const struct access *a = accesses;
       purpose == COMPARING && a < accesses + naccesses; a++) {
    uint64 what = scramble((size_t)a->address) +
                  ((uint64)a->size << 16 | a->thread << 2 | a->atomic << 1 | a->write);
    set += scramble(scramble(scramble(what) + a->threads) + a->channels);
  }
  keep_apart(set);
}
