// The work that is measured. Jobs read the files in0, in1... and write out0, out1...
// All but `random`, `rewinders`, `syncers` and `bctl` keep to xv6's system calls.

#include "tools/bench/guest/jobs.h"

#define PERIOD    8168 // bytes in /pattern; workloads.py says why
#define MAX_CHUNK 8192 // bytes in one read or write
#define MAX_OPEN  8

// Every file is cut from one repeating pattern. So a write needs no preparation, and the
// time that is measured is the kernel's.
static _Alignas(8) char pattern[PERIOD + MAX_CHUNK];
static _Alignas(8) char buffer[MAX_CHUNK];

struct file {
  int number;
  int fd;
};

static void require(bool holds, const char *step)
{
  if (!holds)
    die("%s failed", step);
}

void load_pattern(void)
{
  int fd = open("pattern", O_RDONLY);

  require(read(fd, pattern, PERIOD) == PERIOD, "reading the pattern");
  close(fd);
  for (int i = PERIOD; i < LENGTH(pattern); i++)
    pattern[i] = pattern[i - PERIOD];
}

static const char *contents(struct file file, int offset)
{
  return pattern + (8 * file.number + offset) % PERIOD;
}

// The result lasts until the next call.
static const char *name_of(const char *prefix, int number)
{
  static char name[MAXPATH];

  snprintf(name, sizeof(name), "%s%d", prefix, number);
  return name;
}

// ---- Moving bytes ----

struct direction {
  const char *prefix;
  int open_flags;
  void (*move)(struct file file, int offset, int count);
};

// Comparing only the two ends catches a wrong block, and costs next to nothing.
static void read_chunk(struct file file, int offset, int count)
{
  const char *expected = contents(file, offset);

  require(count <= MAX_CHUNK && read(file.fd, buffer, count) == count, "read");
  require(buffer[0] == expected[0] && buffer[count - 1] == expected[count - 1],
          "checking what was read");
}

static void write_chunk(struct file file, int offset, int count)
{
  require(count <= MAX_CHUNK && write(file.fd, contents(file, offset), count) == count,
          "write");
}

static const struct direction reading = {"in", O_RDONLY, read_chunk};
static const struct direction writing = {"out", O_CREATE | O_WRONLY, write_chunk};

static struct file open_file(const struct direction *way, int number)
{
  int fd = open(name_of(way->prefix, number), way->open_flags);

  require(fd >= 0, "open");
  return (struct file){number, fd};
}

static void close_files(const struct file *files, int count)
{
  for (int i = 0; i < count; i++)
    close(files[i].fd);
}

// Goes through `count` files from start to end, a chunk of each in turn.
static void stream(const struct direction *way, int first, int count, int size, int chunk)
{
  struct file files[MAX_OPEN];

  require(count <= MAX_OPEN, "opening so many files");
  for (int i = 0; i < count; i++)
    files[i] = open_file(way, first + i);
  for (int offset = 0; offset < size; offset += chunk)
    for (int i = 0; i < count; i++)
      way->move(files[i], offset, size - offset < chunk ? size - offset : chunk);
  close_files(files, count);
}

// ---- Processes ----

static bool forked_child(void)
{
  int pid = fork();

  require(pid >= 0, "fork");
  return pid == 0;
}

static void await_children(int count)
{
  int status;

  for (int i = 0; i < count; i++)
    require(wait(&status) > 0 && status == 0, "a child");
}

// Gives each of several processes one file, to go through `rounds` times.
static void stream_in_parallel(const struct direction *way, const int *numbers)
{
  int processes = numbers[0], size = numbers[1], chunk = numbers[2], rounds = numbers[3];

  for (int number = 0; number < processes; number++) {
    if (forked_child()) {
      for (int round = 0; round < rounds; round++)
        stream(way, number, 1, size, chunk);
      exit(0);
    }
  }
  await_children(processes);
}

// ---- The jobs ----

static void stream_in_groups(const struct direction *way, const int *numbers)
{
  int files = numbers[0], size = numbers[1], chunk = numbers[2], together = numbers[3];

  for (int first = 0; first < files; first += together)
    stream(way, first, together, size, chunk);
}

static void read_files(const int *numbers)
{
  stream_in_groups(&reading, numbers);
}

static void write_files(const int *numbers)
{
  stream_in_groups(&writing, numbers);
}

static void read_in_parallel(const int *numbers)
{
  stream_in_parallel(&reading, numbers);
}

// As read_in_parallel, but each process opens its file only once.
static void rewind_in_parallel(const int *numbers)
{
  int processes = numbers[0], size = numbers[1], chunk = numbers[2], rounds = numbers[3];

  for (int number = 0; number < processes; number++) {
    if (!forked_child())
      continue;
    struct file file = open_file(&reading, number);
    for (int round = 0; round < rounds; round++) {
      require(lseek(file.fd, 0, SEEK_SET) == 0, "lseek");
      for (int offset = 0; offset < size; offset += chunk)
        read_chunk(file, offset, chunk);
    }
    exit(0);
  }
  await_children(processes);
}

static void write_in_parallel(const int *numbers)
{
  stream_in_parallel(&writing, numbers);
}

static void write_and_delete(const int *numbers)
{
  int files = numbers[0], size = numbers[1];

  for (int number = 0; number < files; number++) {
    stream(&writing, number, 1, size, size);
    require(unlink(name_of(writing.prefix, number)) == 0, "unlink");
  }
}

static void fill_directories(const int *numbers)
{
  int directories = numbers[0], files_each = numbers[1], size = numbers[2];

  for (int directory = 0; directory < directories; directory++) {
    const char *name = name_of("dir", directory);
    require(mkdir(name) == 0 && chdir(name) == 0, "making a directory");
    for (int i = 0; i < files_each; i++)
      stream(&writing, directory * files_each + i, 1, size, size);
    require(chdir("/") == 0, "chdir");
  }
}

// The same sequence every time. A linear congruential generator's high bits are its best.
static int random_below(uint64 *state, int limit)
{
  *state = *state * 6364136223846793005UL + 1;
  return (int)(*state >> 33) % limit;
}

// Reads within the first `span` bytes of MAX_OPEN files, whose numbers are `stride`
// apart.
static void read_at_random(const int *numbers)
{
  int stride = numbers[0], span = numbers[1], chunk = numbers[2], reads = numbers[3];
  struct file files[MAX_OPEN];
  uint64 state = 1;

  for (int i = 0; i < MAX_OPEN; i++)
    files[i] = open_file(&reading, i * stride);
  for (int i = 0; i < reads; i++) {
    struct file file = files[random_below(&state, MAX_OPEN)];
    int offset = random_below(&state, span / chunk) * chunk;
    require(lseek(file.fd, offset, SEEK_SET) == offset, "lseek");
    read_chunk(file, offset, chunk);
  }
  close_files(files, MAX_OPEN);
}

static void spawn(const int *numbers)
{
  char *argv[] = {"init", "exit", NULL};

  for (int round = 0; round < numbers[0]; round++) {
    if (forked_child()) {
      exec("init", argv);
      die("exec failed");
    }
    await_children(1);
  }
}

// ---- A small job, and rivals that run until the machine stops ----

static void start_syncers(const int *numbers)
{
  for (int number = 0; number < numbers[0]; number++)
    if (forked_child())
      for (int fd = open(name_of("rival", number), O_CREATE | O_WRONLY);;)
        require(lseek(fd, 0, SEEK_SET) == 0 && write(fd, "x", 1) == 1 && fsync(fd) == 0,
                "a rival's fsync");
}

static void start_rereader(const int *numbers)
{
  if (forked_child())
    for (;;)
      stream(&reading, 0, 1, numbers[0], MAX_CHUNK);
}

static void do_chore(const int *numbers)
{
  if (forked_child()) {
    require(mkdir("chore") == 0 && unlink("chore") == 0, "mkdir and unlink");
    stream(&reading, 0, 1, numbers[0], MAX_CHUNK);
    stream(&writing, 0, 1, numbers[0], MAX_CHUNK);
    exit(0);
  }
  await_children(1);
}

static void set_knob(const int *numbers)
{
  require(bctl(numbers[0], numbers[1]) == numbers[1], "bctl");
}

static const struct job jobs[] = {
    {"read", 4, read_files},              // files size chunk together
    {"write", 4, write_files},            // files size chunk together
    {"readers", 4, read_in_parallel},     // processes size chunk rounds
    {"rewinders", 4, rewind_in_parallel}, // processes size chunk rounds
    {"writers", 4, write_in_parallel},    // processes size chunk rounds
    {"scratch", 2, write_and_delete},     // files size
    {"tree", 3, fill_directories},        // directories files_each size
    {"random", 4, read_at_random},        // stride span chunk reads
    {"spawn", 1, spawn},                  // rounds
    {"syncers", 1, start_syncers},        // processes
    {"rereader", 1, start_rereader},      // size
    {"chore", 1, do_chore},               // size
    {"bctl", 2, set_knob},                // knob value
};

const struct job *find_job(const char *name)
{
  for (int i = 0; i < LENGTH(jobs); i++)
    if (strcmp(jobs[i].name, name) == 0)
      return &jobs[i];
  return NULL;
}
