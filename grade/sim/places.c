// A program that comes with the linker knows each address's line. It is started when the
// first one is wanted, and is asked about each only once.
#include <signal.h>
#include <unistd.h>

#include "places.h"

#ifdef __APPLE__
#include <mach-o/ldsyms.h>
#define FINDER "atos", "-o", own_path, "-l", text("%p", (const void *)&_mh_execute_header)
#else
#define FINDER "addr2line", "-f", "-e", own_path
#endif

const char *own_path;

static FILE *questions, *answers;

static void start_finder(void)
{
  int to[2], from[2];

  if (pipe(to) < 0 || pipe(from) < 0)
    return;
  signal(SIGPIPE, SIG_IGN);
  if (fork() == 0) {
    const char *words[] = {FINDER, NULL};
    dup2(to[0], STDIN_FILENO);
    dup2(from[1], STDOUT_FILENO);
    close(to[1]);
    execvp(words[0], (char *const *)words);
    _exit(1);
  }
  close(to[0]);
  close(from[1]);
  questions = fdopen(to[1], "w");
  answers = fdopen(from[0], "r");
}

// addr2line gives the function and "path/getblk.c:31" on a line each. atos gives
// "getblk (in sim) (getblk.c:31)". `pc` is where a call will return to, which may be on
// the next line.
static bool ask(const void *pc, char *answer, int room)
{
  if (!questions)
    start_finder();
  if (!questions || !answers)
    return false;
  fprintf(questions, "%p\n", (const void *)((const char *)pc - 1));
  fflush(questions);
#ifndef __APPLE__
  if (!fgets(answer, room / 2, answers))
    return false;
  answer += strlen(answer);
#endif
  return fgets(answer, room / 2, answers);
}

// getblk shares a file with brelse, and bread with breada.
static bool is_call(const char *name)
{
  return strstr(" getblk brelse bread breada bwrite bawrite bdwrite ",
                text(" %s ", name));
}

static struct place look_up(const void *pc)
{
  static char answer[8192];
  char *colon = ask(pc, answer, sizeof answer) ? strrchr(answer, ':') : NULL;

  if (!colon || colon[1] < '1' || colon[1] > '9')
    return (struct place){.path = "", .file = "", .function = ""};
  *colon = '\0';
  const char *before = strchr(answer, '\n') ? strchr(answer, '\n') : strrchr(answer, '(');
  struct place place = {.path = strdup(before ? before + 1 : answer),
                        .function = strndup(answer, strcspn(answer, ". \n")),
                        .line = (int)strtol(colon + 1, NULL, 10)};
  place.file = strrchr(place.path, '/') ? strrchr(place.path, '/') + 1 : place.path;
  place.is_students = strstr(student_files, text(" %s ", place.file));
  place.is_given = is_call(exercise_name) && is_call(place.function) &&
                   strcmp(exercise_name, place.function) != 0;
  return place;
}

static const struct place *place_of(const void *pc)
{
  static struct known {
    const void *pc;
    struct place place;
    struct known *next;
  } * chains[1021];
  struct known **chain = &chains[(size_t)pc % LENGTH(chains)], *known = *chain;

  while (known && known->pc != pc)
    known = known->next;
  if (!known) {
    known = resize(NULL, sizeof *known);
    *known = (struct known){pc, look_up(pc), *chain};
    *chain = known;
  }
  return &known->place;
}

bool has_line(const void *pc)
{
  return place_of(pc)->line > 0;
}

const char *line_name(const struct place *place)
{
  return !place ? "" : place->line ? text("%s:%d", place->file, place->line) : "?";
}

const char *place_name(const void *pc)
{
  return line_name(pc ? place_of(pc) : NULL);
}

const char *source_of(const struct place *place)
{
  FILE *file = fopen(place->path, "r");
  char *line = NULL;
  size_t room = 0;
  int left = place->line;

  if (!file)
    return NULL;
  while (left > 0 && getline(&line, &room, file) >= 0)
    left--;
  const char *start = line && left == 0 ? line + strspn(line, " \t") : NULL;
  const char *source = start ? text("%.*s", (int)strcspn(start, "\r\n"), start) : NULL;
  free(line);
  fclose(file);
  return source;
}

// ---- Sites ----

// One of the cache's calls that is made from the same file is taken to be a given helper.
static bool is_neighbour(const struct place *place, const struct place *caller)
{
  return strcmp(place->file, caller->file) == 0 &&
         strcmp(place->function, caller->function) != 0 && is_call(place->function);
}

static bool is_library(const struct place *place)
{
  return strncmp(place->file, "list.", 5) == 0 || strncmp(place->file, "bitset.", 7) == 0;
}

struct site site_of(const struct proc *thread)
{
  const struct callers *callers = callers_of(thread);
  const struct place *frames[LENGTH(callers->pcs) + 1];
  int count = 0, students = -1, given = 0;

  // The first caller is the simulator.
  for (int i = 1; i < MIN(callers->count, (int)LENGTH(callers->pcs)); i++)
    frames[count++] = place_of(callers->pcs[i]);
  if (thread->pc)
    frames[count++] = place_of(thread->pc);
  if (count == 0 || (!in_call(thread) && count == 1 && is_library(frames[0])))
    return (struct site){0};

  for (int i = 0; i < count; i++) {
    if (!is_library(frames[i]))
      given = i;
    if (!frames[i]->is_students)
      continue;
    if (students >= 0 && !frames[students]->is_given &&
        strcmp(frames[i]->function, exercise_name) != 0 &&
        is_neighbour(frames[i], frames[students]))
      break;
    students = i;
  }
  int at = students >= 0 ? students : given;
  return (struct site){frames[at], at + 1 < count ? frames[at + 1] : NULL};
}
