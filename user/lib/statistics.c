// The library function of xv6's lock lab. There, /statistics is a device that reports how
// often each lock was contended. bio6 has none, so this fails until you add one.

#include "user/bio6.h"

int statistics(void *buffer, int size)
{
  int fd = open("/statistics", O_RDONLY), done = 0;

  if (fd < 0)
    return -1;
  for (int count; (count = read(fd, (char *)buffer + done, size - done)) > 0;)
    done += count;
  close(fd);
  return done;
}
