// More of printf's kind. arch/print.c defines them.
#pragma once

#include <stdarg.h>

#include "lib/base.h"

// Writes to the console at once, from any context, and never mixed with other output.
void print_bytes(const char *bytes, size_t count);
void vprintf(const char *format, va_list args);

// From now on only the caller prints, whatever locks are held. For panic.
void print_seize(void);

// A few words for a negative errno, to end a message with.
const char *error_text(int error);
