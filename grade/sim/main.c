#include <getopt.h>

#include "commands.h"
#include "policy.h"

static _Noreturn void usage(void)
{
  refuse("usage: sim play [--export FILE] SCRIPT...\n"
         "       sim check [--checks all|safety] [--seed N] [--random COUNT]\n"
         "                 [--states COUNT] [--preemptions N]\n"
         "                 [--replay SCENARIO:SCHEDULE [--export FILE]]\n"
         "                 [--command TEXT] SCENARIO...");
}

static int count_from(const char *word, const char *what)
{
  char *end;
  long value = strtol(word, &end, 10);
  if (end == word || *end || value < 0 || value > 1000000000)
    refuse("%s must be a number from 0 to 1000000000, not \"%s\"", what, word);
  return (int)value;
}

static bool includes_policy(const char *checks)
{
  if (strcmp(checks, "all") != 0 && strcmp(checks, "safety") != 0)
    refuse("CHECKS must be all or safety, not \"%s\"", checks);
  return strcmp(checks, "all") == 0;
}

static struct request read_request(int argc, char **argv)
{
  static const struct option options[] = {{"checks", required_argument, NULL, 'k'},
                                          {"seed", required_argument, NULL, 's'},
                                          {"random", required_argument, NULL, 'n'},
                                          {"states", required_argument, NULL, 't'},
                                          {"preemptions", required_argument, NULL, 'p'},
                                          {"replay", required_argument, NULL, 'r'},
                                          {"command", required_argument, NULL, 'c'},
                                          {"export", required_argument, NULL, 'e'},
                                          {NULL, 0, NULL, 0}};
  struct request request = {.seed = 1,
                            .nrandom = 1000,
                            .states = 500000,
                            .preemptions = ANY,
                            .command = "make check"};

  for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
    switch (option) {
    case 'k': checking_policy = includes_policy(optarg); break;
    case 's': request.seed = count_from(optarg, "SEED"); break;
    case 'n': request.nrandom = count_from(optarg, "SEEDS"); break;
    case 't': request.states = count_from(optarg, "STATES"); break;
    case 'p': request.preemptions = count_from(optarg, "PREEMPTIONS"); break;
    case 'r': request.replay = optarg; break;
    case 'c': request.command = optarg; break;
    case 'e': request.export = optarg; break;
    default: usage();
    }
  }
  if (request.preemptions > MAX_PREEMPTIONS)
    refuse("PREEMPTIONS may be at most %d; leave it out for no bound", MAX_PREEMPTIONS);
  request.paths = argv + optind;
  request.npaths = argc - optind;
  return request;
}

static int play_all(int count, char **paths, const char *export)
{
  int failed = 0;
  for (int i = 0; i < count; i++) {
    int status = play(paths[i], export);
    if (count > 1)
      printf("\n%s: %s\n\n", paths[i], status ? "FAILED" : "passed");
    failed += status;
  }
  if (count > 1)
    printf("%d of %d as expected\n", count - failed, count);
  return failed > 0;
}

int main(int argc, char **argv)
{
  own_path = argv[0];
  catch_crashes();
  if (argc < 2)
    usage();
  bool playing = strcmp(argv[1], "play") == 0;
  checking_policy = !playing;
  struct request request = read_request(argc - 1, argv + 1);
  if (playing && request.npaths > 0)
    return play_all(request.npaths, request.paths, request.export);
  if (strcmp(argv[1], "check") != 0)
    usage();
  return request.replay ? replay_schedule(&request) : check(&request);
}
