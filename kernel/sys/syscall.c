// From a call's number to its handler, and from the handler's result to the registers.
#include "syscall.h"
#include "../build/kernel/added_calls.h"
#include "sys/sys.h"

#define CALL(name) [SYS_##name] = sys_##name

// These fail by returning a negative errno. A call that you add needs no entry.
static syscall_function *const calls[] = {
    CALL(fork),  CALL(exit),   CALL(wait),  CALL(pipe),  CALL(read),   CALL(kill),
    CALL(exec),  CALL(fstat),  CALL(chdir), CALL(dup),   CALL(getpid), CALL(sbrk),
    CALL(pause), CALL(uptime), CALL(open),  CALL(write), CALL(mknod),  CALL(unlink),
    CALL(link),  CALL(mkdir),  CALL(close), CALL(sync),  CALL(fsync),  CALL(lseek),
    CALL(halt),  CALL(bstat),  CALL(bctl),  CALL(mount), CALL(umount), CALL(sysinfo),
    CALL(bdump),
};

// Every other number in syscall.h. Weak, so that one with no handler yet is NULL.
#define DECLARE(name) __attribute__((weak)) syscall_function sys_##name;
#define ENTRY(name)   CALL(name),
ADDED_CALLS(DECLARE)
static syscall_function *const added_calls[] = {NULL, ADDED_CALLS(ENTRY)};

long syscall_error(const struct args *args, int error)
{
  *args->error = error < 0 ? -error : error;
  return -1;
}

static long dispatch(uint64 number, const struct args *args)
{
  if (number < LENGTH(calls) && calls[number]) {
    long result = calls[number](args);
    if (result >= 0 || *args->error || HAS_NO_ERRNO(number))
      return result;
    return syscall_error(args, (int)result);
  }
  if (number < LENGTH(added_calls) && added_calls[number])
    return added_calls[number](args);
  return syscall_error(args, -ENOSYS);
}

void syscall(struct trapframe *frame)
{
  uint64 number = frame->a7;
  int error = 0;
  struct args args = {frame->a0, frame->a1, frame->a2, frame->a3,
                      frame->a4, frame->a5, &error};
  long result = dispatch(number, &args);

  if (number == SYS_exec && result == 0)
    return; // the registers are the new program's
  frame->a0 = result;
  frame->a1 = error;
}
