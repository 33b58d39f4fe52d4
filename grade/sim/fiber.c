// makecontext gives a fiber its stack. After that they switch by setjmp and longjmp,
// which need no system call. The sanitizers must not instrument this file.
#define _XOPEN_SOURCE 600 // for macOS's ucontext.h
#define _DEFAULT_SOURCE
#define _DARWIN_C_SOURCE
#undef _FORTIFY_SOURCE // which forbids jumping between stacks

#include <sanitizer/asan_interface.h>
#include <setjmp.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "fiber.h"

#ifdef __APPLE__ // which has ucontext.h on every processor, but calls it deprecated
#pragma clang diagnostic ignored "-Wdeprecated-declarations"
#endif

#if defined(__clang__) && !defined(__x86_64__)
#define save(place)    _setjmp(place)
#define restore(place) _longjmp(place, 1)
#else // the address sanitizer does not slow these down
#define save(place)    __builtin_setjmp((void **)(place))
#define restore(place) __builtin_longjmp((void **)(place), 1)
#endif

#define GUARD_SIZE (1 << 16)
#define STACK_SIZE (1 << 20)
#define MAX_DEPTH  (STACK_SIZE / 4) // the rest is for printing the report

struct fiber {
  jmp_buf start, resume;
  bool restarted;
  void (*body)(void);
  const void *stack;
  size_t size;
  const char *paused_at; // its stack pointer, more or less
};

static struct fiber program, *running = &program, *previous;

__attribute__((noinline)) static void leave_for(struct fiber *to)
{
  restore(to->restarted ? to->start : to->resume);
}

static void announce(struct fiber *to)
{
  static void *fake_stack;
  running->paused_at = __builtin_frame_address(0);
  previous = running;
  running = to;
  __sanitizer_start_switch_fiber(&fake_stack, to->stack, to->size);
}

static void arrive(void)
{
  running->restarted = false;
  __sanitizer_finish_switch_fiber(NULL, &previous->stack, &previous->size);
}

void fiber_switch(struct fiber *to)
{
  to = to ? to : &program;
  if (save(running->resume) == 0) {
    announce(to);
    leave_for(to);
  }
  arrive();
}

static void trampoline(void)
{
  if (save(running->start) == 0) {
    arrive();
    fiber_switch(previous);
  }
  arrive();
  running->body();
  abort();
}

struct fiber *fiber_create(void)
{
  static ucontext_t context;
  static struct fiber *fiber;

  fiber = calloc(1, sizeof *fiber);
  char *guard = mmap(NULL, GUARD_SIZE + STACK_SIZE, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANON, -1, 0);
  if (!fiber || guard == MAP_FAILED)
    refuse("out of memory");
  // The guard is no part of the stack: on Apple's processors, makecontext clears all of
  // that.
  mprotect(guard, GUARD_SIZE, PROT_NONE);
  char *stack = guard + GUARD_SIZE;
  fiber->stack = stack;
  fiber->size = STACK_SIZE;

  getcontext(&context);
  context.uc_stack = (stack_t){.ss_sp = stack, .ss_size = STACK_SIZE};
  makecontext(&context, trampoline, 0);
  if (save(running->resume) == 0) {
    announce(fiber);
    setcontext(&context);
  }
  arrive();
  return fiber;
}

void fiber_restart(struct fiber *fiber, void (*body)(void))
{
  // Its abandoned frames leave their red zones behind. After a crash it paused elsewhere.
  const char *bottom = fiber->stack, *top = bottom + fiber->size,
             *from = fiber->paused_at;
  if (from < bottom || from > top)
    from = bottom;
  __asan_unpoison_memory_region(from, top - from);
  fiber->restarted = true;
  fiber->body = body;
}

bool fiber_too_deep(void)
{
  const char *top = (const char *)running->stack + running->size;
  return running != &program &&
         top - (const char *)__builtin_frame_address(0) > MAX_DEPTH;
}
