#include "mm/copy.h"
#include "lib/string.h"
#include "mm/space.h"
#include "riscv.h"

// The kernel's pointer to a user byte, as if the process had touched it.
static char *touch(uint64 address, uint permission)
{
  char *byte = space_lookup(&current->space, address, permission);
  if (!byte && space_fault(&current->space, address) == 0)
    byte = space_lookup(&current->space, address, permission);
  return byte;
}

static uint transfer(struct uio *uio, char *kernel, uint count, bool to_uio)
{
  assert(count <= uio->count);
  uint moved = 0;
  while (moved < count) {
    char *other = (char *)uio->address;
    uint part = count - moved;
    if (uio->user) {
      other = touch(uio->address, to_uio ? PAGE_WRITE : PAGE_READ);
      part = MIN(part, PGSIZE - uio->address % PGSIZE);
    }
    if (!other)
      break;
    memcpy(to_uio ? other : kernel + moved, to_uio ? kernel + moved : other, part);
    moved += part;
    uio->address += part;
    uio->count -= part;
  }
  return moved;
}

uint uio_put(struct uio *uio, const void *from, uint count)
{
  return transfer(uio, (char *)from, count, true);
}

uint uio_get(struct uio *uio, void *to, uint count)
{
  return transfer(uio, to, count, false);
}

int copy_to_user(uint64 to, const void *from, size_t count)
{
  struct uio uio = {to, count, true};
  return uio_put(&uio, from, count) == count ? 0 : -EFAULT;
}

int copy_from_user(void *to, uint64 from, size_t count)
{
  struct uio uio = {from, count, true};
  return uio_get(&uio, to, count) == count ? 0 : -EFAULT;
}

int copy_string_from_user(char *to, uint64 from, size_t size)
{
  const char *byte = NULL;
  for (size_t length = 0; length < size; length++, byte++) {
    if (length == 0 || (from + length) % PGSIZE == 0)
      byte = touch(from + length, PAGE_READ);
    if (!byte)
      return -EFAULT;
    to[length] = *byte;
    if (*byte == '\0')
      return (int)length;
  }
  return -ENAMETOOLONG;
}
