// The first release had this header here.
#include "arch/uart.h"
