// An open process makes any call that the kernel could make at that point, for ever.
#pragma once

#include "thread.h"

// Fills in the calls that it chooses from: each of these verbs, a bit for each, with each
// of the script's `blocks`. False if there are too many.
bool open_process(struct process *process, uint verbs, const struct script *script);

bool may_call(const struct proc *process, const struct call *call);

// False while it has a buffer to give back, or a block to unpin.
bool may_stop(const struct proc *process);

// Its last call, if that limits the next one, or else BRELSE.
enum verb verb_before(const struct proc *process);
