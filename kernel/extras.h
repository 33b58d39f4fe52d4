// Where the commands that xv6 lacks are kept: a directory in the root. Programs written
// for xv6 take every other name in the root to be free, as usertests does with /dd.
#pragma once

#define EXTRAS ".bio6"
