// If the student's code is running as a rule breaks, that is the line. Otherwise the
// fault shows late, and the line is that of the last thing done that bears on it.
#include <ctype.h>

#include "blame.h"

struct deed {
  struct site site;
  const struct proc *thread;
  const void *address; // of an access
  bool write, locked, by_process;
  char what[64]; // that was changed
};

// The latest deeds of one kind.
struct log {
  size_t count;
  struct deed deeds[4096];
};

static struct log accesses, changes;
static struct deed last_step, last_steps[MAX_THREADS]; // in the student's code
static struct deed at_fault;
static bool fault_noted;

static struct deed deed_now(struct site site)
{
  return (struct deed){site, running, .locked = running->nlocks > 0,
                       .by_process = running->process};
}

static struct deed *add(struct log *log, struct site site)
{
  struct deed *deed = &log->deeds[log->count++ % LENGTH(log->deeds)];
  *deed = deed_now(site);
  return deed;
}

// 0 is the latest. NULL if the log does not go back so far.
static const struct deed *recall(const struct log *log, size_t age)
{
  return age < MIN(log->count, LENGTH(log->deeds))
             ? &log->deeds[(log->count - 1 - age) % LENGTH(log->deeds)]
             : NULL;
}

void blame_reset(void)
{
  accesses.count = changes.count = 0;
  last_step = at_fault = (struct deed){0};
  memset(last_steps, 0, sizeof last_steps);
  fault_noted = false;
}

void blame_note_step(struct site site)
{
  if (is_students(site))
    last_step = last_steps[running->id] = deed_now(site);
}

void blame_note_access(struct site site, const void *address, bool write)
{
  struct deed *deed = add(&accesses, site);
  deed->address = address;
  deed->write = write;
  blame_note_step(site);
}

void blame_note_change(struct site site, const char *what)
{
  if (is_students(site))
    snprintf(add(&changes, site)->what, sizeof changes.deeds->what, "%s", what);
}

void blame_note_fault(void)
{
  at_fault = running ? deed_now(site_of(running)) : (struct deed){0};
  fault_noted = true;
}

// ---- Saying it ----

// False, and nothing is printed, unless the line is the student's.
static bool point_at_line(const struct deed *deed, const char *words)
{
  if (!deed || !is_students(deed->site))
    return false;
  const char *source = source_of(deed->site.at);
  printf("%s: %s %s.\n", line_name(deed->site.at), deed->thread->name, words);
  if (source)
    printf("%5d | %s\n", deed->site.at->line, source);
  return true;
}

static bool point_at(const struct deed *deed, const char *words)
{
  const struct place *callee = deed->site.callee;
  return point_at_line(deed, callee && callee->line
                                 ? text("%s, inside %s", words, callee->function)
                                 : words);
}

static bool point_at_change(const struct deed *change)
{
  return change && point_at_line(change, text("changed %s here", change->what));
}

static bool point_at_last_step(const struct deed *step)
{
  return point_at_line(step, "was last in your code here");
}

static bool point_at_access(const struct deed *access)
{
  return access && point_at(access, text("%s shared memory here with %s lock",
                                         access->write ? "writes" : "reads",
                                         access->locked ? "a" : "no"));
}

// ---- Choosing it ----

// The side that has no lock is the likelier to be wrong.
static bool blame_race(void)
{
  const struct deed *later = recall(&accesses, 0), *earlier;

  for (size_t age = 1; (earlier = recall(&accesses, age)); age++)
    if (earlier->thread != later->thread && earlier->address == later->address &&
        (earlier->write || later->write) && !(earlier->locked && later->locked))
      break;
  if (!later)
    return false;
  if (later->locked)
    return point_at_access(earlier) || point_at_access(later);
  return point_at_access(later) || point_at_access(earlier);
}

// "Block 3 is in two buffers" speaks of "block 3's buffer".
static bool speaks_of(const char *words, const char *what)
{
  if (strncmp(what, "block ", strlen("block ")) != 0)
    return strstr(words, what);
  const char *block = text("%.*s", (int)strcspn(what + 1, "'"), what + 1);
  for (const char *at = words; (at = strstr(at, block)); at++)
    if (!isdigit(at[strlen(block)]) && at[strlen(block)] != '/')
      return true;
  return false;
}

// The last change to something that the words speak of, or to anything if they are NULL.
// What the student was asked to write comes before the given rest of that file.
static const struct deed *last_change(const char *words, bool by_process)
{
  const struct deed *change, *in_given_code = NULL;

  for (size_t age = 0; (change = recall(&changes, age)); age++) {
    if ((words && !speaks_of(words, change->what)) || (by_process && !change->by_process))
      continue;
    if (!change->site.at->is_given)
      return change;
    in_given_code = in_given_code ? in_given_code : change;
  }
  return in_given_code;
}

// The thread that a fault's words are about, or NULL.
static const struct proc *subject_of(const char *detail)
{
  const char *after_steps = strstr(detail, " steps, ");

  if (after_steps)
    detail = after_steps + strlen(" steps, ");
  for_each_thread (thread)
    if (in_call(thread) &&
        strncmp(detail, text("%s ", thread->name), strlen(thread->name) + 1) == 0)
      return thread;
  return NULL;
}

// Where a thread waits or spins, and who else last changed the mark that it relies on.
static bool blame_stuck(const struct fault *fault)
{
  const struct proc *thread = subject_of(fault->detail);
  if (!thread)
    return false;
  struct deed wait = {site_of(thread), .thread = thread};
  if (fault->rule == NO_ENDLESS_LOOP || fault->rule == NO_STARVING)
    return point_at(&wait, "comes back here again and again");
  if (thread->state != ASLEEP)
    return point_at(&wait, "waits here for ever");

  const struct deed *change = last_change(
      thread->channel == &bcache.free ? "bcache.wanted" : fault->detail, false);
  if (change && (thread->unset_mark || change->thread == thread))
    change = NULL;
  if (is_students(wait.site) && wait.site.at->is_given)
    return point_at_change(change ? change : last_change(NULL, false));
  bool said = point_at(&wait, "sleeps here, and is never woken");
  return point_at_change(change) || said;
}

static bool blame_the_present(const struct fault *fault)
{
  const struct proc *thread = at_fault.thread;
  enum rule rule = fault->rule;

  if (!thread && rule == NO_CRASH)
    return point_at_last_step(&last_step);
  if (!thread)
    return (rule == NO_LOST_WAKEUP || rule == NO_DEADLOCK || rule == NO_ENDLESS_LOOP ||
            rule == NO_STARVING) &&
           blame_stuck(fault);
  if (rule == NO_RACE && !strstr(fault->detail, " panics at ") && blame_race())
    return true;
  if ((in_call(thread) || thread->id == NOBODY) &&
      point_at(&at_fault, "is here when the rule breaks"))
    return true;
  return (rule == LOCK_USE || rule == NO_CRASH) && thread->id != NOBODY &&
         point_at_last_step(&last_steps[thread->id]);
}

void print_last_change(void)
{
  if (!point_at_change(last_change(NULL, false)))
    point_at_last_step(&last_step);
}

static bool blame_the_past(const struct fault *fault)
{
  const struct proc *thread = at_fault.thread;
  const struct deed *latest = last_change(NULL, false);
  bool gets_wrong_buffer = fault->rule == RIGHT_BLOCK || fault->rule == ONE_OWNER;

  // The interrupt puts an aged buffer only where the process that wrote it has asked.
  if (point_at_change(last_change(fault->detail, fault->rule == AGED_FIRST)))
    return true;
  if (gets_wrong_buffer && latest && latest->thread == thread)
    return point_at_change(latest);
  if (thread && thread->id != NOBODY && point_at_last_step(&last_steps[thread->id]))
    return true;
  return point_at_change(latest) || point_at_last_step(&last_step);
}

void print_blame(const struct fault *fault)
{
  if (fault_noted && !blame_the_present(fault) && !blame_the_past(fault))
    printf(
        "Your code (%.*s) touched no memory in these steps. It may have left something "
        "out, or gone wrong as the pool was made.\n",
        (int)strlen(student_files) - 2, student_files + 1);
  blame_reset();
}
