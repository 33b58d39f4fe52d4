// The terminal: input a line at a time, with echo and editing.
#pragma once

#include "mm/copy.h"

#define CTRL(key) ((key)&0x1f)

// The interrupt handler offers each key to `special` first, which says if it took it.
void console_init(bool (*special)(int key));

// For `special`: drops the input that waits. If the job that was reading has not ended,
// its reader is made to start a new line.
void console_cancel(bool job_ended);

// These return the number of bytes moved. Reading gives 0 for Ctrl-D on an empty line.
int console_read(struct uio *to);
int console_write(struct uio *from);
