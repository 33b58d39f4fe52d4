# Reads kernel/syscall.h and kernel/sys/*.c, and writes two macros:
#
#   ADDED_CALLS(X)   X(name) for each call that has a number, but no entry in the table in
#                    syscall.c. The kernel's dispatch and the library's stubs come from it.
#   HAS_NO_ERRNO(n)  True if call n is in that table, but its handler names no errno and
#                    calls no function except printf. Its negative result is just a number.

{ sub(/\r$/, ""); sub(/\/\/.*/, "") }

$1 == "#define" && $2 ~ /^SYS_/ && $3 !~ /^SYS_/ {
  name = substr($2, 5)
  if ($3 in owner) {
    printf "%s:%d: error: %s and SYS_%s are both %s\n", FILENAME, FNR, $2, owner[$3], $3 | "cat >&2"
    failed = 1
  }
  owner[$3] = names[++count] = name
}

FILENAME ~ /syscall\.c$/ {
  for (rest = $0; match(rest, /(CALL\(|\[SYS_)[A-Za-z0-9_]+/); rest = substr(rest, RSTART + RLENGTH))
    listed[substr(rest, RSTART + 5, RLENGTH - 5)] = 1
}

depth == 0 && match($0, /^[a-z0-9 ]*sys_[A-Za-z0-9_]+\([^;{]*($|[{])/) {
  handler = $0
  sub(/^[a-z0-9 ]*sys_/, "", handler)
  sub(/\(.*/, "", handler)
  sub(/^[^{]*/, "")
}

handler != "" {
  gsub(/"([^"\\]|\\.)*"|'([^'\\]|\\.)'/, "")
  body[handler] = body[handler] " " $0
  depth += gsub(/[{]/, "")
  closed = gsub(/[}]/, "")
  depth -= closed
  if (closed && depth == 0)
    handler = ""
}

function has_no_errno(code) {
  gsub(/[^A-Za-z0-9_](if|for|while|switch|return|sizeof|printf|MIN|MAX) *\(/, " ", code)
  return code != "" && code !~ /[A-Za-z0-9_] *\(|[^A-Za-z0-9_]E[A-Z2][A-Z]+|[Ee]rr/
}

END {
  for (i = 1; i <= count; i++) {
    if (!(names[i] in listed))
      added = added " X(" names[i] ")"
    else if (has_no_errno(body[names[i]]))
      plain = plain " || (n) == SYS_" names[i]
  }
  print "// Written by kernel/sys/added_calls.awk."
  print "#define ADDED_CALLS(X)" added
  print "#define HAS_NO_ERRNO(n) (0" plain ")"
  exit failed
}
