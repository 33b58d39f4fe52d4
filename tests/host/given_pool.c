// For grade/sim/changes.c, in place of a cache: a pool that the test fills in.
#include "grade/sim/races.h"
#include "grade/sim/view.h"

int given_count;
struct bufinfo given[MAX_BUFFERS];
bool only_looking;

static struct buf buffers[MAX_BUFFERS];

const char *view_take(struct snapshot *snapshot)
{
  snapshot->nbuf = given_count;
  for (int i = 0; i < given_count; i++)
    snapshot->buffers[i].queue = -1;
  return NULL;
}

struct buf *view_buffer(int index)
{
  return &buffers[index];
}

struct bufinfo bdescribe(const struct buf *bp)
{
  return given[bp - buffers];
}
