// Workloads for tests/test_disk_counts.py. It reads them a line at a time, so that
// no program is loaded while the host counts. Any other line is run as a program.
//
// A file's bytes follow from its name, and every read checks them.

#include "kernel/bstat.h"
#include "kernel/fs.h"
#include "user/bio6.h"

#define MOST_FILES 8 // open at once

static uchar data[64 * BSIZE];

// The files PREFIX0, PREFIX1 and so on, and the numbers that follow them on the line.
struct job {
  const char *prefix;
  int files, bytes, chunk;
};

static uchar byte_at(int file, int offset)
{
  return offset % 251 + file;
}

static const char *name_of(const struct job *job, int file)
{
  static char name[MAXPATH];
  snprintf(name, sizeof name, "%s%d", job->prefix, file);
  return name;
}

static int open_file(const struct job *job, int file, int flags)
{
  int fd = open(name_of(job, file), flags);
  if (fd < 0)
    die_errno("%s", name_of(job, file));
  return fd;
}

static void get(int fd, int file, int offset, int size)
{
  if (read(fd, data, size) != size)
    die("file %d: short read at %d", file, offset);
  for (int i = 0; i < size; i++)
    if (data[i] != byte_at(file, offset + i))
      die("file %d: wrong byte at %d", file, offset + i);
}

static void put(int fd, int file, int offset, int size)
{
  for (int i = 0; i < size; i++)
    data[i] = byte_at(file, offset + i);
  if (write(fd, data, size) != size)
    die_errno("file %d: write at %d", file, offset);
}

typedef void transfer(int fd, int file, int offset, int size);

// Goes through `count` files side by side, a chunk of each in turn.
static void in_turn(const struct job *job, int first, int count, int flags,
                    transfer *move)
{
  int fds[MOST_FILES];

  if (count > MOST_FILES)
    die("too many files");
  for (int i = 0; i < count; i++)
    fds[i] = open_file(job, first + i, flags);
  for (int offset = 0; offset < job->bytes; offset += job->chunk) {
    int left = job->bytes - offset;
    for (int i = 0; i < count; i++)
      move(fds[i], first + i, offset, left < job->chunk ? left : job->chunk);
  }
  for (int i = 0; i < count; i++)
    close(fds[i]);
}

static void read_each(const struct job *job)
{
  for (int file = 0; file < job->files; file++)
    in_turn(job, file, 1, O_RDONLY, get);
}

static void read_in_turn(const struct job *job)
{
  in_turn(job, 0, job->files, O_RDONLY, get);
}

// Creates a file, or overwrites it in place.
static void write_each(const struct job *job)
{
  for (int file = 0; file < job->files; file++)
    in_turn(job, file, 1, O_WRONLY | O_CREATE, put);
}

// As a logger does: the file is opened anew for each chunk.
static void append_in_turn(const struct job *job)
{
  for (int offset = 0; offset < job->bytes; offset += job->chunk) {
    for (int file = 0; file < job->files; file++) {
      int fd = open_file(job, file, O_WRONLY | O_CREATE | O_APPEND);
      put(fd, file, offset, job->chunk);
      close(fd);
    }
  }
}

static void write_and_delete(const struct job *job)
{
  for (int file = 0; file < job->files; file++) {
    in_turn(job, file, 1, O_WRONLY | O_CREATE, put);
    if (unlink(name_of(job, file)) < 0)
      die_errno("unlink");
  }
}

static uint next_random(void)
{
  static uint state = 6;
  state = state * 1103515245 + 12345;
  return state >> 16;
}

// Reads a quarter of each file's chunks, in random order and none twice.
static void read_at_random(const struct job *job)
{
  int chunks = job->bytes / job->chunk;

  for (int file = 0; file < job->files; file++) {
    bool taken[MAXFILE] = {false};
    int fd = open_file(job, file, O_RDONLY);
    for (int left = chunks / 4; left > 0;) {
      int pick = next_random() % chunks;
      if (taken[pick])
        continue;
      taken[pick] = true;
      lseek(fd, pick * job->chunk, SEEK_SET);
      get(fd, file, pick * job->chunk, job->chunk);
      left--;
    }
    close(fd);
  }
}

static const struct workload {
  const char *name;
  void (*run)(const struct job *job);
} workloads[] = {
    {"read", read_each},   {"weave", read_in_turn},    {"hop", read_at_random},
    {"write", write_each}, {"append", append_in_turn}, {"discard", write_and_delete},
};

// WORKLOAD PREFIX FILES BYTES CHUNK. False if the words are not that.
static bool run_workload(char **words, int count)
{
  struct job job = {.prefix = words[1]};

  if (count != 5 || !parse_int(words[2], 1, 1000, &job.files) ||
      !parse_int(words[3], 1, MAXFILE * BSIZE, &job.bytes) ||
      !parse_int(words[4], 1, sizeof data, &job.chunk))
    return false;
  for (int i = 0; i < LENGTH(workloads); i++) {
    if (strcmp(words[0], workloads[i].name) == 0) {
      workloads[i].run(&job);
      return true;
    }
  }
  return false;
}

static void run_program(char **words)
{
  int status = -1;

  if (fork() == 0)
    exec_command(words);
  if (wait(&status) < 0 || status != 0)
    die("%s failed", words[0]);
}

static void print_state(void)
{
  struct bstat now;

  bstat(&now, sizeof now);
  outputf("busy %lu dirty %lu flusher_writes %lu case_3 %lu transferred %lu\n",
          now.nbuf - now.nfree - now.nlocked, now.ndirty, now.flusher_writes,
          now.cases[2], now.blocks_read + now.blocks_written);
}

static int split(char *line, char **words)
{
  int count = 0;

  for (char *at = line; *at && count < MAXARG - 1;) {
    words[count++] = at;
    while (*at > ' ')
      at++;
    if (*at)
      *at++ = '\0';
  }
  words[count] = NULL;
  return count;
}

static void obey(char **words, int count)
{
  if (strcmp(words[0], "state") == 0) {
    print_state();
  } else if (strcmp(words[0], "sync") == 0) {
    if (sync() < 0)
      die_errno("sync");
  } else if (!run_workload(words, count)) {
    run_program(words);
  }
}

int main(void)
{
  char line[MAXPATH], *words[MAXARG] = {NULL};

  for (;;) {
    outputf("$ ");
    int count = split(gets(line, sizeof line), words);
    if (count == 0)
      return 0;
    obey(words, count);
  }
}
