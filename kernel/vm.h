// xv6 programs look here for the modes of sbrk.
#pragma once

#include "syscall.h" // SBRK_EAGER and SBRK_LAZY
