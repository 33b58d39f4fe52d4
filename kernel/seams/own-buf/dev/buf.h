// Stands in for dev/buf.h when a design's bio/buf.h defines struct buf itself, so that
// the driver sees the same fields as the cache. tools/variant.mk decides.
#include "bio/buf.h"
