// Integer types, under the names that xv6 programs use.
#pragma once

typedef unsigned char uchar, uint8;
typedef unsigned short ushort, uint16;
typedef unsigned int uint, uint32;
typedef unsigned long uint64;

#ifdef XV6_NAMES // see user/build.mk
typedef uint64 pde_t;
#endif
