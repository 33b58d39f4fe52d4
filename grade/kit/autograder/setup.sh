#!/usr/bin/env bash
# Gradescope runs this once, as root, to build the autograder's image.
set -e
cd "${AUTOGRADER_ROOT:-/autograder}/source/bio6"
find . -exec touch {} + # a zip has no time zone, so its dates may lie in the future
bash tools/setup build run harness
make -s -j2 graded-base

# Students' code runs as another user, who has no business with the hidden tests.
chmod o= ..
