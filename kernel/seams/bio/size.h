// The question that size.c asks of size_rule.c, which each design may replace.
#pragma once

#include "lib/base.h"

// 0 if the pool can serve blocks of this size.
int bsize_allowed(uint size);
