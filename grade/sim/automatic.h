// make play, for a script at an automatic pace.
//
//   cues, blocks  its lines
//   pace          who runs when
//   effects       what each line does
#pragma once

#include "script.h"

// Returns the exit status. If a quiet script fails, it ends the program.
int play_automatically(struct script *played);
