// A run for `make trace`, in the record that the kernel also writes: see sys/record.h.
#pragma once

#include "explore.h"

// Around a run whose driver calls export_move in place of make_move. With no path, they
// record nothing. `source` is "play" or "check".
void export_open(const struct script *script, const char *source, const char *path);
void export_move(struct move move);
void export_close(const struct fault *fault);

// All three, for a schedule that is already known.
void export_schedule(const struct script *script, const struct schedule *schedule,
                     const char *path);
