// jostle KIND RIVALS ROUNDS: does a small job ROUNDS times, while the rivals want the
// same thing for ever. Then it kills them, and prints the longest round in milliseconds.
//
//   fsync   they write a byte and fsync it; it makes and removes a directory
//   read    they reread a file; it opens that file, reads it, and saves a byte
//   pipe    they and it write to one pipe, and read from another
//   spin    they do nothing else; it runs a program

#include "user/tests/check.h"

#define FILE_SIZE (64 * BSIZE)

static char data[FILE_SIZE];
static int inward[2], outward[2];

static void write_and_fsync(int rival)
{
  char name[] = {'j', (char)('a' + rival), '\0'};
  for (int fd = open(name, O_CREATE | O_WRONLY);;)
    CHECK(lseek(fd, 0, SEEK_SET) == 0 && write(fd, "x", 1) == 1 && fsync(fd) == 0);
}

static void make_directory(void)
{
  CHECK(mkdir("jostled") == 0 && unlink("jostled") == 0);
}

static void read_file(void)
{
  int fd = open("jostle.data", O_RDONLY);
  CHECK(read(fd, data, FILE_SIZE) == FILE_SIZE && close(fd) == 0);
}

static void reread(int rival)
{
  (void)rival;
  for (int fd = open("jostle.data", O_RDONLY);;)
    CHECK(lseek(fd, 0, SEEK_SET) == 0 && read(fd, data, FILE_SIZE) == FILE_SIZE);
}

static void read_and_save(void)
{
  read_file();
  int fd = open("jostle.saved", O_CREATE | O_WRONLY | O_TRUNC);
  CHECK(write(fd, data, 1) == 1 && fsync(fd) == 0 && close(fd) == 0);
}

static void use_pipes(void)
{
  CHECK(write(outward[1], data, 500) == 500 && read(inward[0], data, 500) > 0);
}

// The first keeps one pipe from filling, and the second the other from running dry.
static void crowd_pipes(int rival)
{
  for (;;) {
    if (rival == 0)
      read(outward[0], data, 100);
    else if (rival == 1)
      write(inward[1], data, 100);
    else
      use_pipes();
  }
}

static void spin(int rival)
{
  (void)rival;
  for (;;)
    ;
}

static void run_program(void)
{
  if (fork() == 0)
    exit(exec("/sleep", (char *[]){"sleep", "0", NULL}));
  int status;
  CHECK(wait(&status) > 0 && status == 0);
}

static const struct contest {
  const char *kind;
  void (*rival)(int number);
  void (*job)(void);
} contests[] = {{"fsync", write_and_fsync, make_directory},
                {"read", reread, read_and_save},
                {"pipe", crowd_pipes, use_pipes},
                {"spin", spin, run_program}};

static int run(const struct contest *contest, int rivals, int rounds)
{
  int pids[NPROC], worst = 0;

  for (int i = 0; i < rivals; i++)
    if ((pids[i] = fork()) == 0)
      contest->rival(i);
  pause(1);
  for (int round = 0; round < rounds; round++) {
    int start = uptime();
    contest->job();
    int took = uptime() - start;
    worst = took > worst ? took : worst;
  }
  for (int i = 0; i < rivals; i++)
    CHECK(kill(pids[i]) == 0);
  for (int status, i = 0; i < rivals; i++)
    CHECK(wait(&status) > 0 && status == -1);
  outputf("worst %d\n", worst * 1000 / TICK_HZ);
  return 0;
}

int main(int argc, char **argv)
{
  int rivals, rounds, fd = open("jostle.data", O_CREATE | O_WRONLY);

  CHECK(write(fd, data, FILE_SIZE) == FILE_SIZE && close(fd) == 0);
  CHECK(pipe(inward) == 0 && pipe(outward) == 0);
  for (int i = 0; argc == 4 && i < LENGTH(contests); i++)
    if (strcmp(argv[1], contests[i].kind) == 0 && parse_int(argv[2], 0, 26, &rivals) &&
        parse_int(argv[3], 1, INT_MAX, &rounds))
      return run(&contests[i], rivals, rounds);
  usage("fsync|read|pipe|spin RIVALS ROUNDS");
}
