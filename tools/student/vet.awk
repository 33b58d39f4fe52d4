# Picks from GCC's or clang's warnings those that are certain, and gives them as errors.

function advice(warning) {
  if (warning ~ /\[-Wimplicit-function-declaration\]/)
    return sprintf("%s%s", "Nothing declares this function before the call. If it is yours, declare it ",
                   "first. If it is\nthe C library's, the kernel lacks it, whatever you include.")
  if (warning ~ /\[-Wreturn-(type|mismatch)\]/ && warning !~ /with a value|should not return/)
    return "The function can end here without returning a value."
  if (warning ~ /\[-W(maybe-)?uninitialized\]/)
    return "Nothing gives this variable a value before it is used."
  if (warning ~ /array (subscript -?[0-9]+ is (above|below)|index -?[0-9]+ is (past|before))/)
    return "This index is outside the array."
  if (warning ~ /\[-Wreturn-(local-addr|stack-address)\]/ && warning !~ /may return/)
    return "A local variable is gone once its function has returned."
  if (warning ~ /\[-W(div-by-zero|division-by-zero|shift-count-(overflow|negative))\]/ ||
      warning ~ /\[-W(sequence-point|unsequenced|integer-overflow)\]|integer overflow in/)
    return "C does not define the result of this."
  return ""
}

function source_line(file, number,    text) {
  while (number-- > 0)
    getline text < file
  close(file)
  sub(/^[ \t]*/, "", text)
  sub(/\r$/, "", text)
  return text
}

/: (fatal )?error: / { does_not_compile = 1 }

# GCC guesses that a function reads what a const pointer points to. A channel is never read.
/: note: by argument / && latest { delete why[latest] }

/:[0-9]+:[0-9]+: warning: / {
  latest = 0
  if (advice($0) != "") {
    found[latest = ++count] = $0
    why[latest] = advice($0)
  }
}

END {
  for (i = 1; i <= count && !does_not_compile; i++) {
    if (!(i in why))
      continue
    split(found[i], place, ":")
    sub(/: warning: /, ": error: ", found[i])
    sub(/ may be used uninit/, " is used uninit", found[i])
    sub(/ \[-W[^]]*\]$/, "", found[i])
    printf "%s\n%5d | %s\n", found[i], place[2], source_line(place[1], place[2])
    if (!told[why[i]]++)
      print why[i]
    failed = 1
  }
  exit failed
}
