// As in the kernel, no process waits for a buffer while it holds one, and each gives back
// what it has after a few calls. So with a right cache, nobody has to wait for ever.
#include "open.h"
#include "model.h"

static bool add(struct process *process, struct call call)
{
  for (int i = 0; i < process->ncalls; i++)
    if (process->calls[i].verb == call.verb &&
        same_block(process->calls[i].blocks[0], call.blocks[0]))
      return true;
  if (process->ncalls == MAX_CALLS)
    return false;
  process->calls[process->ncalls++] = call;
  return true;
}

// breada reads ahead the next in the list that is on the same device. There is one file.
static struct call call_about(enum verb verb, const struct script *script, int at)
{
  struct block block = script->blocks[at];
  struct call call = {.verb = verb, .blocks = {{.dev = 1}}};

  if (takes_device(verb) || verb == BFLUSH_FILE)
    call.blocks[0].dev = block.dev;
  if (takes_file(verb))
    call.blocks[0].blkno = 1;
  if (verb == GETBLK || verb == BREAD || verb == BREADA || verb == BFORGET)
    call.blocks[call.nblocks++] = block;
  while (verb == BREADA && call.nblocks == 1) {
    at = (at + 1) % script->nblocks;
    if (script->blocks[at].dev == block.dev)
      call.blocks[call.nblocks++] = script->blocks[at];
  }
  return call;
}

bool open_process(struct process *process, uint verbs, const struct script *script)
{
  verbs |= 1U << BRELSE;
  if (verbs & (1U << BPIN | 1U << BUNPIN))
    verbs |= 1U << BPIN | 1U << BUNPIN | 1U << GETBLK | 1U << BDWRITE;
  if (verbs & (1U << BSHARE | 1U << BUNSHARE))
    verbs |= 1U << BSHARE | 1U << BUNSHARE;
  process->open = true;
  for (enum verb verb = 0; verb < IODONE; verb++)
    for (int at = 0; at < script->nblocks && (verbs >> verb & 1); at++)
      if (!add(process, call_about(verb, script, at)))
        return false;
  return true;
}

// The buffer that the process owns or shares, or -1.
static int held_by(const struct proc *process)
{
  for (int i = 0; i < view_count(); i++)
    if (model.buffers[i].owner == process->id ||
        (model.buffers[i].sharers >> process->id & 1))
      return i;
  return -1;
}

enum verb verb_before(const struct proc *process)
{
  enum verb verb = process->call ? process->call->verb : BRELSE;
  return verb == BPIN || verb == BUNPIN || verb == BBELONGS ? verb : BRELSE;
}

static bool is_write(enum verb verb)
{
  return verb == BWRITE || verb == BAWRITE || verb == BDWRITE;
}

// The journal pins a block and releases it. Later it gets it again, unpins it and writes
// it.
static bool may_pass_on(const struct proc *process, int index, enum verb verb)
{
  const struct buffer_model *buffer = &model.buffers[index];
  enum verb before = verb_before(process);

  if (buffer->owner != process->id)
    return verb == BUNSHARE;
  if (buffer->block.dev == NODEV || before == BPIN)
    return verb == BRELSE;
  if (before != BRELSE)
    return is_write(verb);
  const struct block_model *block = model_of(buffer->block);
  if (block->pinned)
    return verb == (model.callers[process->id].pin == block ? BUNPIN : BRELSE);
  if (verb == BSHARE)
    return view_flags(index) & B_VALID;
  return verb == BRELSE || is_write(verb) || verb == BPIN || verb == BBELONGS;
}

bool may_call(const struct proc *process, const struct call *call)
{
  const struct block_model *pin = model.callers[process->id].pin;
  int held = held_by(process);

  if (held >= 0)
    return may_pass_on(process, held, call->verb);
  if (pin)
    return call->verb == GETBLK && same_block(call->blocks[0], pin->block);
  if (call->verb == BBARRIER)
    return !model.devices[call->blocks[0].dev].in_barrier;
  return !uses_buffer(call->verb);
}

bool may_stop(const struct proc *process)
{
  return held_by(process) < 0 && !model.callers[process->id].pin;
}
