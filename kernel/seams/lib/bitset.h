// The first release had this header here.
#include "mm/bitset.h"
