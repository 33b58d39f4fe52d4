// A crash in the cache is one more broken rule, with the same kind of story.
#define _GNU_SOURCE // for REG_RIP
#include <signal.h>
#include <sys/time.h>

#include "places.h"
#include "run.h"

#define NEAR_NULL 4096

static const void *interrupted_at(const ucontext_t *context)
{
#if defined(__linux__) && defined(__x86_64__)
  return (const char *)context->uc_mcontext.gregs[REG_RIP] + 1;
#elif defined(__linux__) && defined(__aarch64__)
  return (const char *)context->uc_mcontext.pc + 4;
#elif defined(__APPLE__) && defined(__x86_64__)
  return (const char *)context->uc_mcontext->__ss.__rip + 1;
#elif defined(__APPLE__) && defined(__aarch64__)
  return (const char *)context->uc_mcontext->__ss.__pc + 4;
#else
  (void)context;
  return running ? running->pc : NULL; // the last load or store before it
#endif
}

static void on_crash(int signal, siginfo_t *info, void *context)
{
  bool trapped = signal != SIGSEGV && signal != SIGBUS;

  if (!in_schedule)
    _Exit(128 + signal);
  // The undefined-behaviour sanitizer reports by an illegal instruction or a trap.
  const char *what =
      trapped || (signal == SIGSEGV && info->si_code == SEGV_MAPERR &&
                  (size_t)info->si_addr < NEAR_NULL)
          ? "uses a null pointer, overflows, divides by zero or indexes too far"
          : "follows a wild pointer";
  if (!running)
    broken(NO_CRASH, "The checker meets a wild pointer that the cache has left in a lock "
                     "or in the pool.");
  if (trapped && !has_line(interrupted_at(context))) // clang merges a function's traps
    broken(NO_CRASH, "%s %s, soon after %s.", running->name, what,
           place_name(running->pc));
  if (trapped)
    running->pc = interrupted_at(context);
  broken(NO_CRASH, "%s %s, at %s.", running->name, what, place_name(running->pc));
}

// For a loop that touches no memory, which hooks.c cannot see. This counts the program's
// own running time, so a busy machine does not set it off.
static void on_timer(int signal, siginfo_t *info, void *context)
{
  static uint64 steps_before;
  static long left_before;
  (void)signal, (void)info, (void)context;
  if (in_schedule && running && total_steps == steps_before &&
      accesses_left == left_before)
    broken(NO_ENDLESS_LOOP, "%s goes round and round, just after %s.", running->name,
           place_name(running->pc));
  steps_before = total_steps;
  left_before = accesses_left;
}

void catch_crashes(void)
{
  static char stack[1 << 20];
  sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);

  // The handlers do not return, so the signal must not stay blocked.
  struct sigaction action = {.sa_sigaction = on_crash,
                             .sa_flags =
                                 SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART};
  const int crashes[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP};
  for (size_t i = 0; i < LENGTH(crashes); i++)
    sigaction(crashes[i], &action, NULL);

  action.sa_sigaction = on_timer;
  sigaction(SIGVTALRM, &action, NULL);
  setitimer(ITIMER_VIRTUAL, &(struct itimerval){{1, 0}, {1, 0}}, NULL);
}
