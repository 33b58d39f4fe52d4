// printf's formats, for the kernel and for the user library alike. A conversion is
// %[FLAGS][WIDTH][.PRECISION][LENGTH]LETTER, as in ISO C. Each takes exactly the
// arguments that it does there, so that the later ones never shift.
//
// Everything here is static, so no name that a program defines can change what it does.
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#include "../types.h"

// Where the text goes.
struct sink {
  void (*take)(struct sink *sink, char c);
  int pointer_digits; // %p prints at least this many
  int total;          // characters so far
};

struct conversion {
  bool left_aligned, zero_padded, alternate; // the flags -, 0 and #
  const char *plus;                          // what a positive number starts with
  int width;
  int precision; // negative if there is none
  int bits;      // of an integer argument
  bool long_double;
};

static void emit(struct sink *sink, char c)
{
  sink->take(sink, c);
  sink->total++;
}

static void emit_many(struct sink *sink, char c, int count)
{
  for (; count > 0; count--)
    emit(sink, c);
}

// A field is a prefix (a sign, or 0x), some zeros and a text, padded to the width.
static void emit_field(struct sink *sink, const struct conversion *how,
                       const char *prefix, int zeros, const char *text, int length)
{
  int padding = how->width - zeros - length;

  for (const char *at = prefix; *at; at++)
    padding--;
  if (!how->left_aligned && !how->zero_padded)
    emit_many(sink, ' ', padding);
  while (*prefix)
    emit(sink, *prefix++);
  if (!how->left_aligned && how->zero_padded)
    emit_many(sink, '0', padding);
  emit_many(sink, '0', zeros);
  for (int i = 0; i < length; i++)
    emit(sink, text[i]);
  if (how->left_aligned)
    emit_many(sink, ' ', padding);
}

// A number's precision is its least number of digits.
static void emit_number(struct sink *sink, struct conversion how, const char *prefix,
                        uint64 value, uint base, char ten)
{
  char digits[64], *first = digits + sizeof digits;
  int length = 0;

  for (; value; value /= base, length++)
    *--first = (char)(value % base < 10 ? '0' + value % base : ten + value % base - 10);
  int zeros = (how.precision < 0 ? 1 : how.precision) - length;
  if (zeros <= 0)
    zeros = how.alternate && base == 8;
  how.zero_padded &= how.precision < 0;
  emit_field(sink, &how, prefix, zeros, first, length);
}

static void emit_signed(struct sink *sink, const struct conversion *how,
                        va_list *arguments)
{
  int unused = 64 - how->bits;
  long value = unused ? va_arg(*arguments, int) : va_arg(*arguments, long);

  value = (long)((uint64)value << unused) >> unused;
  emit_number(sink, *how, value < 0 ? "-" : how->plus,
              value < 0 ? -(uint64)value : (uint64)value, 10, 'a');
}

static void emit_unsigned(struct sink *sink, const struct conversion *how,
                          va_list *arguments, uint base, char letter)
{
  int unused = 64 - how->bits;
  uint64 value = unused ? va_arg(*arguments, uint) : va_arg(*arguments, uint64);
  const char prefix[] = {'0', letter, '\0'};

  value = value << unused >> unused;
  bool prefixed = how->alternate && value && (base == 2 || base == 16);
  emit_number(sink, *how, prefixed ? prefix : "", value, base, letter == 'X' ? 'A' : 'a');
}

static void emit_pointer(struct sink *sink, struct conversion how, void *pointer)
{
  how.precision = sink->pointer_digits;
  emit_number(sink, how, "0x", (uint64)pointer, 16, 'a');
}

static void emit_character(struct sink *sink, const struct conversion *how, char c)
{
  emit_field(sink, how, "", 0, &c, 1);
}

static void emit_string(struct sink *sink, const struct conversion *how, const char *text)
{
  int length = 0;

  if (!text)
    text = "(null)";
  while (length != how->precision && text[length])
    length++;
  emit_field(sink, how, "", 0, text, length);
}

static void skip_floating(struct sink *sink, struct conversion how, va_list *arguments)
{
  if (how.long_double) // NOLINT(bugprone-branch-clone): the types differ
    (void)va_arg(*arguments, long double);
  else
    (void)va_arg(*arguments, double);
  how.precision = -1;
  how.zero_padded = false;
  emit_string(sink, &how, "(no floating point)");
}

// Returns false if the letter is unknown.
static bool convert(struct sink *sink, const struct conversion *how, char letter,
                    va_list *arguments)
{
  switch (letter) {
  case 'd':
  case 'i': emit_signed(sink, how, arguments); break;
  case 'u': emit_unsigned(sink, how, arguments, 10, letter); break;
  case 'o': emit_unsigned(sink, how, arguments, 8, letter); break;
  case 'b':
  case 'B': emit_unsigned(sink, how, arguments, 2, letter); break;
  case 'x':
  case 'X': emit_unsigned(sink, how, arguments, 16, letter); break;
  case 'p': emit_pointer(sink, *how, va_arg(*arguments, void *)); break;
  case 'c': emit_character(sink, how, (char)va_arg(*arguments, int)); break;
  case 's': emit_string(sink, how, va_arg(*arguments, char *)); break;
  case '%': emit(sink, '%'); break;
  case 'a':
  case 'A':
  case 'e' ... 'g':
  case 'E' ... 'G': skip_floating(sink, *how, arguments); break;
  case 'C':
  case 'S':
  case 'n': (void)va_arg(*arguments, void *); return false; // unknown, but in step
  default: return false;
  }
  return true;
}

static const char *read_flags(const char *at, struct conversion *how)
{
  for (;; at++) {
    switch (*at) {
    case '-': how->left_aligned = true; break;
    case '0': how->zero_padded = true; break;
    case '#': how->alternate = true; break;
    case '+': how->plus = "+"; break;
    case ' ': how->plus = *how->plus ? how->plus : " "; break;
    case '\'': break; // digits are never grouped
    default: return at;
    }
  }
}

static const char *read_count(const char *at, va_list *arguments, int *count)
{
  if (*at == '*') {
    *count = va_arg(*arguments, int);
    return at + 1;
  }
  for (*count = 0; *at >= '0' && *at <= '9'; at++)
    *count = *count * 10 + (*at - '0');
  return at;
}

static const char *read_length(const char *at, struct conversion *how)
{
  for (;; at++) {
    if (*at == 'h')
      how->bits = how->bits == 16 ? 8 : 16;
    else if (*at == 'l' || *at == 'z' || *at == 'j' || *at == 't' || *at == 'L' ||
             *at == 'q')
      how->bits = 64;
    else
      return at;
    how->long_double = *at == 'L';
  }
}

// Reads what lies between a % and its letter, and returns the place of the letter.
static const char *read_conversion(const char *at, va_list *arguments,
                                   struct conversion *how)
{
  *how = (struct conversion){.plus = "", .precision = -1, .bits = 32};
  at = read_count(read_flags(at, how), arguments, &how->width);
  if (how->width < 0) {
    how->left_aligned = true;
    how->width = -how->width;
  }
  if (*at == '.')
    at = read_count(at + 1, arguments, &how->precision);
  return read_length(at, how);
}

// Prints the conversion whose % is at `start`, and returns what follows it.
static const char *emit_conversion(struct sink *sink, const char *start,
                                   va_list *arguments)
{
  struct conversion how;
  const char *letter = read_conversion(start + 1, arguments, &how);

  if (convert(sink, &how, *letter, arguments))
    return letter + 1;
  if (letter[-1] == 'l' && *letter != 'n') { // older xv6 has %l for a uint64
    convert(sink, &how, 'u', arguments);
    return letter;
  }
  while (start < letter) // show the mistake
    emit(sink, *start++);
  return letter;
}

static void emit_formatted(struct sink *sink, const char *format, va_list original)
{
  va_list arguments; // only a local va_list can portably be passed by address

  va_copy(arguments, original);
  while (*format) {
    if (*format == '%')
      format = emit_conversion(sink, format, &arguments);
    else
      emit(sink, *format++);
  }
  va_end(arguments);
}
