// The one schedule of a script at an automatic pace. Nobody is preempted. Woken processes
// run first, then the disk ends all its transfers, and only then does a call begin.
#pragma once

#include "cues.h"

// From a driver. `on_visit` is called before a process makes a line's calls for a block.
void pace_reset(struct script *played, void (*on_visit)(void));

// Does what the script's next line says, and lets all go on for as long as they can.
void pace_follow(const struct cue *cue);
