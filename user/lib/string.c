// Strings, bytes and decimal numbers.

#include "user/bio6.h"

uint strlen(const char *text)
{
  const char *end = text;
  while (*end != '\0')
    end++;
  return end - text;
}

char *strcpy(char *to, const char *from)
{
  return memcpy(to, from, strlen(from) + 1);
}

static int compare_text(const char *left, const char *right, uint limit)
{
  for (uint i = 0; i < limit; i++) {
    if (left[i] != right[i] || left[i] == '\0')
      return (uchar)left[i] - (uchar)right[i];
  }
  return 0;
}

int strcmp(const char *left, const char *right)
{
  return compare_text(left, right, ~0U);
}

int strncmp(const char *left, const char *right, uint size)
{
  return compare_text(left, right, size);
}

char *strchr(const char *text, char wanted)
{
  while (*text != '\0' && *text != wanted)
    text++;
  return *text != '\0' ? (char *)text : NULL;
}

void *memset(void *to, int byte, uint size)
{
  for (uchar *at = to, *end = at + size; at != end; at++)
    *at = byte;
  return to;
}

// Copy in whichever direction reads each byte before overwriting it.
static void *copy_bytes(void *to, const void *from, uint size)
{
  uchar *target = to;
  const uchar *source = from;

  if (target <= source) {
    for (uint64 i = 0; i < size; i++)
      target[i] = source[i];
  } else {
    for (uint64 i = size; i > 0; i--)
      target[i - 1] = source[i - 1];
  }
  return to;
}

void *memcpy(void *to, const void *from, uint size)
{
  return copy_bytes(to, from, size);
}

void *memmove(void *to, const void *from, int size)
{
  return size > 0 ? copy_bytes(to, from, size) : to;
}

int memcmp(const void *left, const void *right, uint size)
{
  const uchar *a = left, *b = right;
  uint i = 0;

  while (i < size && a[i] == b[i])
    i++;
  return i < size ? a[i] - b[i] : 0;
}

static bool is_digit(char c)
{
  return c >= '0' && c <= '9';
}

// Read an optional minus sign and digits, and return where they end. A number too big for
// an int stays too big instead of wrapping round.
static const char *scan_decimal(const char *text, long *value)
{
  bool negative = text[0] == '-' && is_digit(text[1]);
  long magnitude = 0;

  for (text += negative; is_digit(*text); text++) {
    if (magnitude <= INT_MAX + 1L)
      magnitude = magnitude * 10 + (*text - '0');
  }
  *value = negative ? -magnitude : magnitude;
  return text;
}

int atoi(const char *text)
{
  long value;
  scan_decimal(text, &value);
  return (int)value;
}

bool parse_int(const char *text, int min, int max, int *value)
{
  long number;
  const char *end = scan_decimal(text, &number);

  if (end == text || *end != '\0' || number < min || number > max)
    return false;
  *value = (int)number;
  return true;
}

const char *basename(const char *path)
{
  for (const char *slash; (slash = strchr(path, '/')) != NULL;)
    path = slash + 1;
  return path;
}
