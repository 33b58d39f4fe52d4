// Threads. A process is one with an address space; the others work for the kernel.
#pragma once

#include "arch/current.h" // struct proc
#include "mm/space.h"

void proc_init(void);

// A process that will begin in `start`, with nothing else of its own yet. Pass it to
// proc_launch or to proc_discard. NULL if there are too many.
struct proc *proc_create(const char *name, void (*start)(void));
void proc_launch(struct proc *p);
void proc_discard(struct proc *p);

// Starts a kernel thread. Its function never returns.
void kthread_start(const char *name, void (*start)(void));

// Moves the current process to another address space, or to none, and frees its old one.
void proc_replace_space(struct space space);

// Ends the current process, which has given up its memory and files.
_Noreturn void proc_exit(int status);

// Waits for a child to exit, and returns its pid.
int proc_wait(int *status);

int proc_kill(int pid);

// Kills all that the shell has started and is waiting for. False if there is nothing.
bool proc_kill_foreground(void);

int proc_count(void);

// Calls `visit` for each thread, taking no lock, so it works when the system is stuck.
void proc_for_each(void (*visit)(const struct proc *));
