// Formatted output. The formats themselves are in kernel/lib/format.h.

#include "kernel/lib/format.h"
#include "user/bio6.h"

#define NO_FD (-1)

// A buffer that is written to fd when it fills, or with NO_FD, a string.
struct stream {
  struct sink sink; // first, so that take can find the rest
  int fd;
  char *buffer;
  int capacity;
  int used;
  bool failed;
};

// printf calls only static functions and xv6's, so no other name that a program defines
// for itself can change what it does.
static int write_fully(int fd, const void *buffer, int size)
{
  // After a short write, it is the next one that says what is wrong.
  for (int done = 0; done < size;) {
    int count = write(fd, (const char *)buffer + done, size - done);
    if (count <= 0)
      return -1;
    done += count;
  }
  return 0;
}

int write_all(int fd, const void *buffer, int size)
{
  return write_fully(fd, buffer, size);
}

static void drain(struct stream *stream)
{
  if (!stream->failed && write_fully(stream->fd, stream->buffer, stream->used) < 0)
    stream->failed = true;
  stream->used = 0;
}

static void take(struct sink *sink, char c)
{
  struct stream *stream = (struct stream *)sink;

  if (stream->used == stream->capacity && stream->fd != NO_FD)
    drain(stream);
  if (stream->used < stream->capacity)
    stream->buffer[stream->used++] = c;
}

static void fill(struct stream *stream, const char *format, va_list arguments)
{
  stream->sink = (struct sink){.take = take, .pointer_digits = 16};
  emit_formatted(&stream->sink, format, arguments);
}

// One call is one write, so that lines from different processes do not mix.
static int print_to(int fd, const char *format, va_list arguments)
{
  static char buffer[1024]; // too big for a stack of one page
  struct stream stream = {.fd = fd, .buffer = buffer, .capacity = sizeof(buffer)};

  fill(&stream, format, arguments);
  drain(&stream);
  return stream.failed ? -1 : 0;
}

int vfprintf(int fd, const char *format, va_list arguments)
{
  return print_to(fd, format, arguments);
}

// As in xv6, no header declares this.
void vprintf(int fd, const char *format, va_list arguments)
{
  print_to(fd, format, arguments);
}

void fprintf(int fd, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  print_to(fd, format, arguments);
  va_end(arguments);
}

void printf(const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  print_to(STDOUT, format, arguments);
  va_end(arguments);
}

int vsnprintf(char *buffer, int size, const char *format, va_list arguments)
{
  struct stream stream = {.fd = NO_FD, .buffer = buffer, .capacity = size - 1};

  fill(&stream, format, arguments);
  if (size > 0)
    buffer[stream.used] = '\0';
  return stream.sink.total;
}

int snprintf(char *buffer, int size, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  int length = vsnprintf(buffer, size, format, arguments);
  va_end(arguments);
  return length;
}
