#include "script.h"

const bool cache_needs_its_thread = true;
