// makecontext gives a fiber its stack. After that they switch by setjmp and longjmp,
// which need no system call. A paused fiber has all of its registers on its stack, so
// the stack is its whole state. What lies beyond is filled with junk before it goes on.
// Otherwise leftovers from other schedules would make equal states look different.
#define _XOPEN_SOURCE 600 // for macOS's ucontext.h
#define _DEFAULT_SOURCE
#define _DARWIN_C_SOURCE
#undef _FORTIFY_SOURCE // which forbids jumping between stacks

#include <setjmp.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "fiber.h"
#include "keep.h"

#ifdef __APPLE__ // which has ucontext.h on every processor, but calls it deprecated
#pragma clang diagnostic ignored "-Wdeprecated-declarations"
#endif

#ifdef __clang__
typedef jmp_buf place;
#define save(to)      _setjmp(to)
#define restore(from) _longjmp(from, 1)
#else // these are quicker, but clang does not know that they return twice
typedef void *place[5];
#define save(to)      __builtin_setjmp(to)
#define restore(from) __builtin_longjmp(from, 1)
#endif

#define GUARD_SIZE  (1 << 16)
#define STACK_SIZE  (1 << 20)        // with its guard
#define MAX_DEPTH   (STACK_SIZE / 4) // the rest is for printing the report
#define OWN_FRAMES  512              // what the simulator adds to the cache's
#define SWEPT_WORDS 24

struct pause {
  place resume;
  char *at; // its stack pointer, or a little beyond
};

static struct fiber {
  struct pause now, fresh;
  char *fresh_stack;
  void (*body)(void);
} fibers[PROGRAM + 1];
static int running = PROGRAM, maker;
static size_t deepest;

// Not from mmap: with fixed addresses, every run has the same states.
static char room[(SCHEDULER + 1) * STACK_SIZE + GUARD_SIZE];
#define STACKS (room + -(size_t)room % GUARD_SIZE)

char *fiber_bottom(int fiber)
{
  return STACKS + (size_t)fiber * STACK_SIZE + GUARD_SIZE;
}

// Stacks that all began at the same offset would crowd the processor's cache.
char *fiber_top(int fiber)
{
  return STACKS + (size_t)(fiber + 1) * STACK_SIZE - (size_t)fiber % 8 * 512;
}

char *fiber_paused_at(int fiber)
{
  return fibers[fiber].now.at;
}

int fiber_at(const void *address)
{
  size_t fiber = ((size_t)address - (size_t)STACKS) / STACK_SIZE;
  return fiber <= SCHEDULER ? (int)fiber : -1;
}

bool fiber_reaches(const void *frame)
{
  if (running >= SCHEDULER)
    return running == PROGRAM || fiber_top(running) - (const char *)frame <= MAX_DEPTH;
  size_t depth = fiber_top(running) - (const char *)frame;
  if (depth <= MAX_DEPTH)
    deepest = MAX(deepest, depth);
  return depth <= MAX_DEPTH;
}

size_t fiber_deepest(void)
{
  return deepest;
}

__attribute__((noinline)) static void leave_for(int to)
{
  fibers[running].now.at = __builtin_frame_address(0);
  running = to;
  restore(fibers[to].now.resume);
}

__attribute__((noinline)) static void scrub(int fiber)
{
  char *from = fiber_top(fiber) - deepest - OWN_FRAMES;
  if (from < fibers[fiber].now.at)
    memset(from, JUNK, fibers[fiber].now.at - from);
}

// It has no locals, since it overwrites the place where they would be.
__attribute__((noinline)) void fiber_sweep(void)
{
  static volatile uint64 *word;

  word = (uint64 *)__builtin_frame_address(0) - SWEPT_WORDS;
  while (word < (uint64 *)__builtin_frame_address(0))
    *word++ = 0x0101010101010101UL * JUNK;
}

__attribute__((noinline)) void fiber_switch(int to)
{
  __builtin_unwind_init();
  if (save(fibers[running].now.resume) != 0)
    return;
  if (to < SCHEDULER)
    scrub(to);
  leave_for(to);
}

static void trampoline(void)
{
  fiber_switch(maker);
  fibers[running].body();
  abort();
}

// The guard is no part of the stack: on Apple's processors, makecontext clears all of
// that.
__attribute__((noinline)) static void enter(int fiber)
{
  static ucontext_t context;

  mprotect(fiber_bottom(fiber) - GUARD_SIZE, GUARD_SIZE, PROT_NONE);
  getcontext(&context);
  context.uc_stack = (stack_t){.ss_sp = fiber_bottom(fiber),
                               .ss_size = fiber_top(fiber) - fiber_bottom(fiber)};
  makecontext(&context, trampoline, 0);
  maker = running;
  running = fiber;
  setcontext(&context);
}

static void create(int fiber)
{
  if (save(fibers[running].now.resume) == 0)
    enter(fiber);
}

void fiber_restart(int fiber, void (*body)(void))
{
  struct fiber *f = &fibers[fiber];

  if (!f->fresh_stack) {
    create(fiber);
    f->fresh = f->now;
    size_t size = fiber_top(fiber) - f->now.at;
    f->fresh_stack = memcpy(resize(NULL, size), f->now.at, size);
  }
  f->now = f->fresh;
  memcpy(f->now.at, f->fresh_stack, fiber_top(fiber) - f->now.at);
  f->body = body;
}

void fiber_state(int fiber)
{
  struct pause *pause = &fibers[fiber].now;

  KEEP_ASIDE(*pause);
  keep_apart((size_t)pause->at);
  keep_cache_words((uint64 *)pause->at, (fiber_top(fiber) - pause->at) / sizeof(uint64));
}
