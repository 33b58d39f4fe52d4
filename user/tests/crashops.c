// The guest's half of the power-cut sweep in tests/crash. It stands in for the shell, and
// makes the system calls that the host types, so the host knows when each has returned.
//
//   $ write /a 0 100 1 2 & sync       steps joined by & run at once, each in a process
//   2 100 0                           how many overlapped; each one's result or -errno
//
// After `rivals N`, each line runs beside N processes that loop on write and fsync.

#include "kernel/bstat.h"
#include "kernel/fs.h"
#include "user/bio6.h"

#define MAX_STEPS  8
#define MAX_WORDS  6
#define MAX_RIVALS 3
#define STAMP      16 // bytes

struct step {
  char *words[MAX_WORDS];
  int pid;
  int result;
};

static int held = -1; // the file that `hold` keeps open. Its path is "-"
static int nrivals;

static bool is(const char *word, const char *text)
{
  return word != NULL && strcmp(word, text) == 0;
}

static int open_file(const char *path, int flags)
{
  return is(path, "-") ? dup(held) : open(path, O_RDWR | flags);
}

static int open_and_close(const char *path, int flags)
{
  int fd = open_file(path, flags);
  return fd < 0 ? -1 : close(fd);
}

// Every 16 bytes name their file, version and offset, so a stray one gives itself away.
static const char *stamped(int file, int version, int offset, int size)
{
  static char data[MAXFILE * BSIZE + 1];

  if (offset + size >= LENGTH(data))
    die("no file is that large");
  for (int at = offset - offset % STAMP; at < offset + size; at += STAMP)
    snprintf(data + at, STAMP + 1, "%04x %04x %05x\n", file, version, at);
  return data + offset;
}

// The numbers are offset, size, file and version.
static int write_stamps(int fd, char **numbers)
{
  int offset = atoi(numbers[0]), size = atoi(numbers[1]);

  if (lseek(fd, offset, SEEK_SET) < 0)
    return -1;
  return write(fd, stamped(atoi(numbers[2]), atoi(numbers[3]), offset, size), size);
}

static int use_file(char **words)
{
  int fd = open_file(words[1], 0);
  if (fd < 0)
    return -1;
  int result = is(words[0], "write") ? write_stamps(fd, words + 2) : fsync(fd);
  close(fd);
  return result;
}

static int call(char **words)
{
  const char *verb = words[0], *path = words[1];

  if (is(verb, "write") || is(verb, "fsync"))
    return use_file(words);
  if (is(verb, "create"))
    return open_and_close(path, O_CREATE);
  if (is(verb, "truncate"))
    return open_and_close(path, O_TRUNC);
  if (is(verb, "mkdir"))
    return mkdir(path);
  if (is(verb, "link"))
    return link(path, words[2]);
  if (is(verb, "unlink"))
    return unlink(path);
  if (is(verb, "hold"))
    return held = open_file(path, 0);
  if (is(verb, "release"))
    return close(held);
  if (is(verb, "sync"))
    return sync();
  if (is(verb, "age"))
    return bctl(BCTL_AGE, words[1] ? atoi(words[1]) : BCTL_GET);
  if (is(verb, "rivals"))
    return nrivals = atoi(words[1]);
  if (is(verb, "pause"))
    return pause(atoi(words[1]));
  if (is(verb, "/halt"))
    return halt(0);
  die("%s: no such step", verb);
}

static int perform(struct step *step)
{
  int result = call(step->words);
  return result < 0 ? -errno : result;
}

// The child waits until the gate closes, and tells the pipe when it starts and ends.
static void launch(struct step *step, const int gate[2], int events)
{
  char unused;

  step->pid = fork();
  if (step->pid < 0)
    die_errno("fork");
  if (step->pid > 0)
    return;
  close(gate[1]);
  read(gate[0], &unused, 1);
  write(events, "(", 1);
  int result = perform(step);
  write(events, ")", 1);
  exit(result);
}

static int deepest_nesting(int events)
{
  int depth = 0, deepest = 0;

  for (char event; read(events, &event, 1) == 1;) {
    depth += event == '(' ? 1 : -1;
    deepest = depth > deepest ? depth : deepest;
  }
  return deepest;
}

// Returns the most steps that were under way at one moment.
static int perform_together(struct step *steps, int count)
{
  int gate[2], events[2];

  if (pipe(gate) < 0 || pipe(events) < 0)
    die_errno("pipe");
  for (int i = 0; i < count; i++)
    launch(&steps[i], gate, events[1]);
  close(gate[0]);
  close(gate[1]);
  close(events[1]);
  int overlap = deepest_nesting(events[0]);
  close(events[0]);

  for (int left = count; left > 0; left--) {
    int status, pid = wait(&status);
    for (int i = 0; i < count; i++) {
      if (steps[i].pid == pid)
        steps[i].result = status;
    }
  }
  return overlap;
}

// It writes what the file holds already, so it makes commits and flushes but no new
// state. It tells the pipe of its first fsync, and stops when a call fails, as after
// halt.
static _Noreturn void compete(int ready)
{
  static char data[BSIZE];
  int fd = open("/rival", O_RDWR);

  close(held);
  if (read(fd, data, BSIZE) != BSIZE)
    die_errno("/rival");
  for (bool first = true;; first = false) {
    if (lseek(fd, 0, SEEK_SET) < 0 || write(fd, data, BSIZE) != BSIZE || fsync(fd) < 0)
      break;
    if (first)
      write(ready, ".", 1);
  }
  close(ready);
  for (;;) // the only children that may exit by themselves are steps
    pause(TICK_HZ);
}

// Returns its pid, once it is at work.
static int start_rival(void)
{
  int ready[2];
  char unused;

  int pid = pipe(ready) < 0 ? -1 : fork();
  if (pid < 0)
    die_errno("rival");
  if (pid == 0)
    compete(ready[1]);
  close(ready[1]);
  if (read(ready[0], &unused, 1) != 1)
    die("the rival cannot write");
  close(ready[0]);
  return pid;
}

// Rivals stop between lines, so that the disk stands still while the host reads it.
static int perform_line(struct step *steps, int count)
{
  int rivals[MAX_RIVALS], started = 0, overlap = 1;

  if (nrivals > MAX_RIVALS)
    die("too many rivals");
  while (started < nrivals)
    rivals[started++] = start_rival();
  if (count == 1)
    steps[0].result = perform(&steps[0]);
  else
    overlap = perform_together(steps, count);
  while (started > 0) {
    kill(rivals[--started]);
    wait(NULL);
  }
  return overlap;
}

// Each word is followed by one space, or by the newline. Returns the number of steps.
static int parse(char *line, struct step *steps)
{
  int count = 0, words = 0;

  for (char *end; (end = strchr(line, ' ')) || (end = strchr(line, '\n'));) {
    *end = '\0';
    if (is(line, "&") && count + 1 < MAX_STEPS) {
      count++;
      words = 0;
    } else if (words < MAX_WORDS) {
      steps[count].words[words++] = line;
    } else {
      die("too many words");
    }
    line = end + 1;
  }
  if (words == 0)
    die("a step is missing");
  return count + 1;
}

int main(void)
{
  static char line[256];

  for (;;) {
    struct step steps[MAX_STEPS] = {0};

    printf("$ ");
    int count = parse(gets(line, sizeof line), steps);

    printf("%d", perform_line(steps, count));
    for (int i = 0; i < count; i++)
      printf(" %d", steps[i].result);
    printf("\n");
  }
}
