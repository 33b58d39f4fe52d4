// The disk's own cache. A write that has ended survives a power cut only once a barrier
// that started after it has ended too.
#pragma once

#include "transfers.h"

// Around a call of bbarrier, to check what it promises.
void begin_bbarrier(uint dev);
void end_bbarrier(uint dev, int error);

// For the disk: the request starts and ends.
void barrier_start(struct transfer *transfer);
void barrier_end(const struct transfer *transfer, bool fail);
