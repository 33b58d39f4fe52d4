// Device numbers, which xv6 programs look for here. The kernel's open files are in
// fs/file.h.
#pragma once

#include "stat.h" // CONSOLE

// A major and a minor number in one word, 16 bits each.
#define mkdev(high, low) ((unsigned)(high) << 16 | (low))
#define major(word)      ((unsigned)(word) >> 16)
#define minor(word)      ((unsigned short)(word))
