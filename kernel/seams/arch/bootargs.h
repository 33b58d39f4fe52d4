// The first release had this header here.
#include "sys/bootargs.h"
