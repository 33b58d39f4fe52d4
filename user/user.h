// xv6's system calls and library, with xv6's signatures. This file declares nothing else,
// so that no name in an xv6 program can collide with one of ours. The rest is in bio6.h.
#pragma once

#include "kernel/types.h"

struct stat;

// Processes. Every call returns -1 when it fails.
int fork(void);
int exec(const char *path, char **argv);
int exit(int status) __attribute__((noreturn));
int wait(int *status);
int kill(int pid);
int getpid(void);

// Time, in ticks of a tenth of a second. sleep is pause's older name.
int pause(int ticks);
int sleep(int ticks);
int uptime(void);

// Descriptors.
int open(const char *path, int flags);
int pipe(int *ends);
int dup(int fd);
int close(int fd);
int read(int fd, void *buffer, int size);
int write(int fd, const void *buffer, int size);
int fstat(int fd, struct stat *info);

// The file system.
int stat(const char *path, struct stat *info);
int mkdir(const char *path);
int mknod(const char *path, short major, short minor);
int link(const char *existing, const char *path);
int unlink(const char *path);
int chdir(const char *path);
int sync(void);

// Memory. Each sbrk returns the old end of the heap, or SBRK_ERROR.
#define SBRK_ERROR ((char *)-1)
char *sbrk(int change);
char *sbrklazy(int change); // pages come when they are first touched
char *sys_sbrk(int change, int mode);
void *malloc(uint size);
void free(void *memory);

// Strings and bytes.
uint strlen(const char *text);
char *strcpy(char *to, const char *from);
int strcmp(const char *left, const char *right);
char *strchr(const char *text, char wanted); // unlike ISO C's, never finds the NUL
int atoi(const char *text);
void *memset(void *to, int byte, uint size);
void *memcpy(void *to, const void *from, uint size);
void *memmove(void *to, const void *from, int size);
int memcmp(const void *left, const void *right, uint size);

// Text in and out.
char *gets(char *line, int size); // keeps the newline; empty at the end of the input
void printf(const char *format, ...) __attribute__((format(printf, 1, 2)));
void fprintf(int fd, const char *format, ...) __attribute__((format(printf, 2, 3)));

#ifdef XV6_NAMES                        // see user/build.mk
int statistics(void *buffer, int size); // the lock lab's: reads the file /statistics
#endif
