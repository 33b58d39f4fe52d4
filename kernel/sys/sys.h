// System calls. A handler gets six registers, and may trust nothing in them. Those here
// return their result or a negative errno. docs/syscalls.md says how to add your own.
#pragma once

#include "arch/trap.h"

struct args {
  uint64 a0, a1, a2, a3, a4, a5;
  int *error; // for syscall_error
};
typedef long syscall_function(const struct args *);

// syscall.c
void syscall(struct trapframe *frame);

// A handler returns this to fail with a negative errno: the program gets -1 and errno.
long syscall_error(const struct args *args, int error);

// process.c
syscall_function sys_fork, sys_exit, sys_wait, sys_kill, sys_getpid, sys_sbrk, sys_pause,
    sys_uptime;
_Noreturn void exit_process(int status);

// exec.c
syscall_function sys_exec;
int exec_init(void);

// descriptors.c
syscall_function sys_open, sys_pipe, sys_dup, sys_close, sys_read, sys_write, sys_lseek,
    sys_fstat, sys_fsync;

// paths.c
syscall_function sys_chdir, sys_mknod, sys_mkdir, sys_link, sys_unlink, sys_mount,
    sys_umount;
int fetch_path(char *path, uint64 address); // MAXPATH bytes

// system.c
syscall_function sys_sync, sys_halt, sys_bstat, sys_bctl, sys_bdump, sys_sysinfo;
_Noreturn void halt(int status);

// keys.c
bool special_key(int key);
