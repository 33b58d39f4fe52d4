// For the commands that measure another. It is not in the library, where it would take a
// name from every program.
#pragma once

#include "user/bio6.h"

// Runs argv[0] to its end, and returns its exit status.
static inline int run_command(char **argv)
{
  int status;

  int pid = fork();
  if (pid < 0)
    die_errno("fork");
  if (pid == 0)
    exec_command(argv);
  if (wait(&status) < 0)
    die_errno("wait");
  return status;
}
