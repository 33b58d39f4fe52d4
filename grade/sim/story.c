// A story's lines are kept until it ends, so that a loop can be said once.
#include <ctype.h>
#include <stdarg.h>

#include "blame.h"
#include "differences.h"
#include "races.h"
#include "run.h"
#include "story.h"
#include "view.h"

#define SHORT_STORY  12 // lines. In a longer one, rounds may differ in their numbers
#define MAX_LINES    44 // or else the middle is left out
#define LONGEST_LOOP 60
#define MAX_LOOKS    2000000 // at a buffer: each line about changes takes a look at all

bool telling, rehearsing;

static char **lines;
static int nlines, room;
static long looks_left;
static bool wrote; // since the changes were last told
static void (*rules_watcher)(const void *address, bool write);

static void watch(const void *address, bool write)
{
  struct site site = site_of(running);

  blame_note_access(site, address, write);
  if (write)
    differences_note_write(site, address);
  wrote |= write;
  if (rules_watcher)
    rules_watcher(address, write);
}

void story_begin(void)
{
  if (access_watcher != watch) { // a new schedule
    rules_watcher = access_watcher;
    access_watcher = watch;
    blame_reset();
  }
  differences_begin();
  looks_left = MAX_LOOKS;
}

// ---- Printing ----

static bool same_words(const char *a, const char *b, bool but_for_numbers)
{
  if (!but_for_numbers)
    return strcmp(a, b) == 0;
  size_t place = strspn(a, " ");
  place += strcspn(a + place, " ");
  if (strncmp(a, b, place) != 0)
    return false;
  for (a += place, b += place; *a && (*a == *b || (isdigit(*a) && isdigit(*b)));) {
    bool number = isdigit(*a);
    a += number ? strspn(a, "0123456789") : 1;
    b += number ? strspn(b, "0123456789") : 1;
  }
  return *a == *b;
}

// How many times in a row the `length` lines from `start` come again.
static int repeats(int start, int length, bool but_for_numbers)
{
  int same = 0;
  while (start + length + same < nlines &&
         same_words(lines[start + same], lines[start + length + same], but_for_numbers))
    same++;
  return same / length;
}

static void fold(int start, int length, int times, bool but_for_numbers)
{
  char **gone = lines + start + length, **rest = gone + (size_t)times * length;

  for (char **line = gone; line < rest; line++)
    free(*line);
  *gone = strdup(text("  ... and %s %s%s",
                      length == 1 ? "that line" : text("those %d lines", length),
                      times == 1 ? "once more" : text("%d more times", times),
                      but_for_numbers ? ", with other numbers" : ""));
  memmove(gone + 1, rest, (lines + nlines - rest) * sizeof *lines);
  nlines -= times * length - 1;
}

static void fold_loops(bool but_for_numbers)
{
  for (int start = 0; start < nlines; start++) {
    for (int length = 1; length <= LONGEST_LOOP; length++) {
      // Of rounds that differ, the last is kept as well: it may be the one that fails.
      int times = repeats(start, length, but_for_numbers) - but_for_numbers;
      if (times * length > 1 && times > but_for_numbers) {
        fold(start, length, times, but_for_numbers);
        start += length;
        break;
      }
    }
  }
}

// The end of a story is nearest to the fault, so more of that is kept.
static void print_lines(void)
{
  fold_loops(false);
  if (nlines > SHORT_STORY)
    fold_loops(true);
  for (int i = 0; i < nlines; i++) {
    if (i == MAX_LINES / 4 && nlines > MAX_LINES + 1) {
      printf("  ... %d lines are left out ...\n", nlines - MAX_LINES);
      i += nlines - MAX_LINES;
    }
    printf("%s\n", lines[i]);
  }
}

void story_end(void)
{
  if (!rehearsing)
    print_lines();
  while (nlines > 0)
    free(lines[--nlines]);
}

// ---- Telling ----

static void add_line(const char *line)
{
  if (nlines == room)
    lines = resize(lines, (room = 2 * room + MAX_LINES) * sizeof *lines);
  lines[nlines++] = strdup(line);
}

void add_to_story(const char *place, const char *words)
{
  add_line(text("  %-15s %s %s", place, running->name, words));
}

static bool in_thread(void)
{
  return running && running->id != NOBODY;
}

void tell_line(const char *format, ...)
{
  char words[400];

  if (!in_thread())
    return;
  va_list args;
  va_start(args, format);
  vsnprintf(words, sizeof words, format, args);
  va_end(args);
  if (wrote)
    tell_differences();
  struct site site = site_of(running);
  blame_note_step(site);
  add_to_story(line_name(site.at), words);
}

void tell_loop(void)
{
  add_line("And then, for ever:");
}

void tell_overtaken(struct proc *thread)
{
  running = thread;
  if (thread->state == AT_LOCK && thread->nlocks == 0)
    tell_line("holds no lock, and has yet to take \"%s\"", thread->lock->name);
  running = NULL;
}

void tell_differences(void)
{
  wrote = false;
  if (in_thread()) {
    if (looks_left > 0) {
      differences_tell();
      if ((looks_left -= view_count()) <= 0)
        add_line("  From here on, the story leaves out what is changed.");
    }
    if (in_call(running))
      blame_note_step(site_of(running));
  }
  if (!in_schedule) { // a rule has broken, and the driver will not be back
    blame_note_fault();
    story_end();
  }
}
