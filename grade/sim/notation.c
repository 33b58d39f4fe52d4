// A schedule as one word, for the command line:
//
//   A      a step of the first process        A-3-   an open one begins its call number 3
//   a      the oldest transfer ends           _a     ... and fails
//   0      a step of an interrupt handler     A.12.  that step, 12 times
//   @      what follows repeats for ever      2:     at the start, the version, if not 1
#include <ctype.h>

#include "commands.h"

static const char *move_name(struct move move)
{
  if (move.kind == END || move.kind == FAIL_TO_END)
    return text("%s%c", move.kind == END ? "" : "_", 'a' + move.which);
  if (move.thread >= MAX_PROCESSES)
    return text("%d", move.thread - MAX_PROCESSES);
  return move.kind == RUN ? text("%c", 'A' + move.thread)
                          : text("%c-%d-", 'A' + move.thread, move.which);
}

static void print_run(const struct move *moves, int count)
{
  for (int at = 0, run; at < count; at += run) {
    for (run = 1; at + run < count && same_move(moves[at + run], moves[at]);)
      run++;
    run = run > 9 ? run : 1;
    printf("%s%s", move_name(moves[at]), run > 1 ? text(".%d.", run) : "");
  }
}

void print_schedule(const struct schedule *schedule)
{
  int start = schedule->nmoves - schedule->nlooping;

  printf("%d:", schedule->version);
  print_run(schedule->moves, start);
  if (schedule->nlooping > 0)
    printf("@");
  print_run(schedule->moves + start, schedule->nlooping);
}

// Reads a number between two of these marks, if one is next. -1 if it is malformed.
static long number_between(char mark, char **at, long otherwise)
{
  if (**at != mark)
    return otherwise;
  long number = isdigit((uchar)(*at)[1]) ? strtol(*at + 1, at, 10) : -1;
  *at += **at == mark;
  return number;
}

static bool read_move(char **at, struct move *move)
{
  bool fails = **at == '_' && (*at)[1];
  int letter = (uchar)(*at)[fails];

  *at += 1 + fails;
  if (islower(letter)) {
    *move = end_move_of(letter - 'a', fails);
    return true;
  }
  long call = number_between('-', at, MAX_CALLS);
  *move = (struct move){call == MAX_CALLS ? RUN : CHOOSE,
                        isdigit(letter) ? MAX_PROCESSES + letter - '0' : letter - 'A',
                        call % MAX_CALLS};
  return !fails && isalnum(letter) && call >= 0 && call <= MAX_CALLS;
}

void parse_schedule(const char *word, int version, struct schedule *schedule)
{
  int start = -1;

  schedule->version = version;
  schedule->nmoves = 0;
  for (char *at = (char *)word; *at;) {
    struct move move;
    if (*at == '@' && at[1] && start < 0) {
      start = schedule->nmoves;
      at++;
    }
    long run = read_move(&at, &move) ? number_between('.', &at, 1) : -1;
    if (run < 1 || run > MAX_STEPS - schedule->nmoves)
      refuse("\"%s\" is not a schedule: copy it from the checker's report", word);
    while (run-- > 0)
      schedule->moves[schedule->nmoves++] = move;
  }
  schedule->nlooping = start < 0 ? 0 : schedule->nmoves - start;
}
