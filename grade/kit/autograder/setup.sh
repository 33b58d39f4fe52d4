#!/usr/bin/env bash
# Gradescope runs this once, as root, to build the autograder's image.
set -e
if ! command -v apt-get > /dev/null || grep -Eqs '^VERSION_ID="(1[0-9]|2[01])\.' /etc/os-release; then
  echo 'bio6 needs the base image Ubuntu 22.04, or a later Ubuntu. Choose it under' \
    'Configure Autograder, and upload this zip again.' >&2
  exit 1
fi
cd "${AUTOGRADER_ROOT:-/autograder}/source/bio6"
find . -exec touch {} + # a zip has no time zone, so its dates may lie in the future
bash tools/setup build run harness
make -s -j2 graded-base

# Students' code runs as another user, who has no business with the hidden tests.
chmod o= ..
