#include "barrier.h"
#include "model.h"
#include "run.h"

void barrier_start(struct transfer *transfer)
{
  struct device_model *device = &model.devices[transfer->block.dev];
  transfer->number = device->accepted;
  device->barriers_moving++;
}

void barrier_end(const struct transfer *transfer, bool fail)
{
  struct device_model *device = &model.devices[transfer->block.dev];
  device->barriers_moving--;
  device->barrier_failed = fail;
  if (!fail)
    device->durable = MAX(device->durable, transfer->number);
}

static const char *block_at_risk(uint dev)
{
  for (const struct block_model *b = model.blocks; b < model.blocks + model.nblocks; b++)
    if (b->block.dev == dev && b->accepted > model.devices[dev].durable)
      return block_name(b->block);
  return "?"; // a search does not keep track, but its finding is always run again
}

void begin_bbarrier(uint dev)
{
  struct device_model *device = &model.devices[dev];

  if (device->in_barrier)
    script_error(script_now, running->call->line,
                 "%s calls bbarrier while %s is in it: a device takes one at a time",
                 running->name, device->in_barrier->name);
  device->in_barrier = running;
  device->due = device->announced;
}

void end_bbarrier(uint dev, int error)
{
  struct device_model *device = &model.devices[dev];
  const char *who = running->name;

  if (device->barriers_moving > 0)
    broken(BARRIER_COMPLETE, "%s's bbarrier returns before the disk has answered.", who);
  if (!error != !device->barrier_failed)
    broken(HONEST_RESULT, "%s's bbarrier returns %d, but %s barrier failed.", who, error,
           error ? "no" : "its");
  if (!error && device->durable < device->due)
    broken(BARRIER_COMPLETE,
           "%s's bbarrier returns 0, but block %s is only in the disk's own cache: no "
           "barrier that started after its write has succeeded.",
           who, block_at_risk(dev));
  device->in_barrier = NULL;
  device->barrier_failed = false;
  device->due = 0;
}
