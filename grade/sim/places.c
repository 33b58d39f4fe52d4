// From an address in the code to its file and line. A program that comes with the linker
// knows how, and is started when the first one is wanted.
#include <signal.h>
#include <unistd.h>

#include "sim.h"

#ifdef __APPLE__
#include <mach-o/ldsyms.h>
#define FINDER "atos", "-o", own_path, "-l", text("%p", (const void *)&_mh_execute_header)
#else
#define FINDER "addr2line", "-e", own_path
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

// The answer has "getblk.c:31" somewhere in it.
static const char *place_in(const char *answer)
{
  const char *colon = strrchr(answer, ':'), *start = colon;

  if (!colon || colon[1] < '1' || colon[1] > '9')
    return "?";
  while (start > answer && !strchr("/(", start[-1]))
    start--;
  return text("%.*s:%ld", (int)(colon - start), start, strtol(colon + 1, NULL, 10));
}

// `pc` is where a call will return to, which may be on the next line.
const char *place_name(const void *pc)
{
  char answer[1024];

  if (!pc)
    return "";
  if (!questions)
    start_finder();
  if (!questions || !answers)
    return "?";
  fprintf(questions, "%p\n", (const void *)((const char *)pc - 1));
  fflush(questions);
  return fgets(answer, sizeof answer, answers) ? place_in(answer) : "?";
}
