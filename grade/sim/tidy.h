// Many states differ only in what will never matter again. These make them equal.
#pragma once

#include "keep.h"

// Clears what no rule will look at again, and renumbers the rest. Call after each move.
void tidy_model(void);

// Does that too, and gives the state's key. It may change the cache, so go back to a
// saved state afterwards.
struct key tidy_key(void);
