// One file operation, for host tests that need finer aim than cat and echo have.
//
//   fileop sum FILE [OFFSET SIZE]       prints how many bytes it read, and their Adler-32
//   fileop put FILE OFFSET SIZE LETTER  writes that letter; creates the file if need be
//   fileop fsync FILE
//   fileop uptime

#include "user/tests/check.h"

#define ADLER_MODULUS 65521

static uchar buffer[8 * BSIZE];

static int open_at(const char *path, int flags, int offset)
{
  int fd = open(path, flags);
  if (fd < 0 || lseek(fd, offset, SEEK_SET) < 0)
    die_errno("%s", path);
  return fd;
}

static int at_most_a_buffer(int size)
{
  return size < LENGTH(buffer) ? size : LENGTH(buffer);
}

static int sum(int fd, int size)
{
  uint low = 1, high = 0;
  int total = 0, count;

  while ((count = read(fd, buffer, at_most_a_buffer(size - total))) > 0) {
    for (int i = 0; i < count; i++) {
      low = (low + buffer[i]) % ADLER_MODULUS;
      high = (high + low) % ADLER_MODULUS;
    }
    total += count;
  }
  if (count < 0)
    return report_errno("read");
  outputf("sum %d %u\n", total, high << 16 | low);
  return 0;
}

static int put(int fd, int size, char letter)
{
  memset(buffer, letter, sizeof(buffer));
  for (; size > 0; size -= LENGTH(buffer)) {
    if (write_all(fd, buffer, at_most_a_buffer(size)) < 0)
      return report_errno("write");
  }
  return 0;
}

int main(int argc, char **argv)
{
  int offset = argc > 4 ? atoi(argv[3]) : 0, size = argc > 4 ? atoi(argv[4]) : INT_MAX;

  if ((argc == 3 || argc == 5) && strcmp(argv[1], "sum") == 0)
    return sum(open_at(argv[2], O_RDONLY, offset), size);
  if (argc == 6 && strcmp(argv[1], "put") == 0)
    return put(open_at(argv[2], O_WRONLY | O_CREATE, offset), size, argv[5][0]);
  if (argc == 3 && strcmp(argv[1], "fsync") == 0)
    return fsync(open_at(argv[2], O_RDONLY, 0)) < 0 ? report_errno("fsync") : 0;
  if (argc == 2 && strcmp(argv[1], "uptime") == 0) {
    outputf("uptime %d\n", uptime());
    return 0;
  }
  usage("sum FILE [OFFSET SIZE] | put FILE OFFSET SIZE LETTER | fsync FILE | uptime");
}
