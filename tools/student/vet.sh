# vet.sh FILE COMPILER FLAGS...: fails if the compiler is certain that a line of FILE has
# undefined behaviour. Any other error is left for the real compilation to report.

file=$1
shift

warnings() {
  LC_ALL=C "$@" -std=gnu11 -Wall -Wextra -Wno-error=implicit-function-declaration \
    -Wno-error=return-type -fdiagnostics-color=never -S -o /dev/null "$file" 2>&1
}

{
  # Until it optimizes, GCC calls a variable uninitialized only if no path at all sets it.
  warnings "$@" -O0

  # GCC sees an index only when it optimizes. It must not copy code for this, by inlining or
  # along a path, or it would warn of copies that never run.
  if grep -q '\[' "$file"; then
    warnings "$@" -O1 -ftree-vrp -fno-inline -fno-thread-jumps -fno-tree-dominator-opts \
      -fno-tree-loop-optimize -fno-tree-ch -Wno-error | grep 'array subscript'
  fi
} | awk -f "$(dirname "$0")/vet.awk" >&2
