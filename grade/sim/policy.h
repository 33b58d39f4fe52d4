// The book's policy. A cache that breaks only these rules is slower, but still right, so
// an exercise that changes the policy turns them off.
#pragma once

#include "thread.h"
#include "view.h"

extern bool checking_policy;

void policy_reset(const struct snapshot *start);

// `actor` has taken the pool from one state, with no lock held, to the next.
void policy_step(const struct snapshot *before, const struct snapshot *now,
                 const struct proc *actor);

// The running thread is starting a transfer.
void policy_transfer(int index, bool read);

// For the search with states. policy_state names all that the rules remember, to the
// calls of keep.h, and none of that may count up for ever. A file that replaces policy.c
// may leave out both. Its rules are then checked only up to a bound, and in no open
// scenario.
extern bool policy_has_states;
void policy_state(void);

// The calls above are made only for a pool of up to MAX_BUFFERS. A file that sets this
// gets policy_reset for any pool, where it may set the watchers of races.h.
extern bool policy_watches_any_pool;
