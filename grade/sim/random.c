// Larger scenarios, made up from a seed. As in the kernel, no process waits for a buffer
// while it holds one, so a right cache always finishes them.
#include "script.h"

#define VISITS 4 // by each process

// SplitMix64, so that a seed means the same on every machine.
uint random_below(uint64 *state, uint limit)
{
  uint64 z = *state += 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return (z ^ z >> 31) % limit;
}

static uint64 dice;

static uint roll(uint limit)
{
  return random_below(&dice, limit);
}

static struct call *add(struct process *process, enum verb verb)
{
  process->calls[process->ncalls] = (struct call){.verb = verb, .blocks = {{.dev = 1}}};
  return &process->calls[process->ncalls++];
}

static void add_get(struct process *process, enum verb verb, struct block block)
{
  struct call *call = add(process, verb);
  call->nblocks = verb == BREADA ? 2 + (int)roll(2) : 1;
  for (int i = 0; i < call->nblocks; i++)
    call->blocks[i] = (struct block){block.dev, block.blkno + i};
}

static void add_visit(struct process *process, int nbuf)
{
  static const enum verb gets[] = {GETBLK, BREAD, BREAD, BREADA};
  static const enum verb puts[] = {BRELSE, BRELSE, BDWRITE, BDWRITE, BAWRITE, BWRITE};
  struct block block = {roll(4) ? 1 : 2, 1 + roll(nbuf + 1)};
  uint kind = roll(12);

  if (kind == 0) {
    add(process, BFLUSH)->blocks[0].dev = block.dev;
    if (process->name[0] == 'C') // a device takes one barrier at a time
      add(process, BBARRIER)->blocks[0].dev = block.dev;
  } else if (kind == 1) {
    add(process, GETEBLK);
    add(process, BRELSE);
  } else {
    add_get(process, gets[roll(LENGTH(gets))], block);
    add(process, puts[roll(LENGTH(puts))]);
  }
}

// Locks a block of its own for a while, as the journal does.
static void add_transaction(struct process *process, int nbuf)
{
  struct block own = {1, 0};
  add_get(process, GETBLK, own);
  add(process, BPIN);
  add(process, BRELSE);
  add_visit(process, nbuf);
  add_get(process, GETBLK, own);
  add(process, BUNPIN);
  add(process, BDWRITE);
}

void script_random(struct script *script, uint seed)
{
  dice = seed;
  script_clear(script);
  snprintf(script->name, sizeof script->name, "random-%u", seed);
  snprintf(script->title, sizeof script->title, "made up from a seed");
  script->errors = roll(3) ? 0 : 4;
  script->nhash = 1 + (int)roll(3);
  script->nfree = script->nbuf = 2 + (int)roll(5);
  for (int i = 0; i < script->nbuf; i++) {
    bool empty = roll(4) == 0;
    script->free[i] = i;
    script->buffers[i] = (struct start){.block = {empty ? NODEV : 1, empty ? 0 : i + 1},
                                        .queue = -1,
                                        .owner = NOBODY,
                                        .free = true,
                                        .delayed = !empty && roll(2)};
  }

  script->nprocesses = 3 + (int)roll(4);
  for (int id = 0; id < script->nprocesses; id++) {
    struct process *process = &script->processes[id];
    process->name[0] = (char)('A' + id);
    if (id == 0 && roll(2))
      add_transaction(process, script->nbuf);
    else if (id == 1 && roll(3) == 0)
      add(process, BDFLUSH);
    else
      for (int i = 0; i < VISITS; i++)
        add_visit(process, script->nbuf);
  }
}
