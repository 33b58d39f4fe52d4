// Waiting for an event. A channel is any address that both sides agree on.
#pragma once

#include "arch/spinlock.h"

// Releases `lock` and sleeps, as one step; takes it again before returning. The event may
// be over by then, so always test for it again. `lock` must be the only spinlock held.
void sleep(const void *channel, struct spinlock *lock);

// The same, but returns -EINTR if the process has been killed.
int sleep_killable(const void *channel, struct spinlock *lock);

// Wakes every sleeper on the channel. Hold the lock that they passed to sleep.
void wakeup(const void *channel);
