# Copies the assembly of one of the cache's files, but wipes before each call the saved
# registers that will not be read again, and on x86 each new frame too. What they happen to
# hold ends up on the stack of a paused thread, and would make ten states of one.
#
# It knows x86-64 and 64-bit Arm, and is given the compiler's -dumpmachine as `machine`. It
# changes nothing on others. In doubt it takes a register to be needed, which only costs time.

BEGIN {
  x86 = machine ~ /^(x86_64|amd64)/
  apple = machine ~ /apple/
  mask = (apple ? "_" : "") "__tsan_register_mask" # in run.h
  if (x86) {
    nregisters = split("bx 12 13 14 15 bp", names, " ")
    for (r = 1; r <= nregisters; r++) {
      name = names[r]
      whole[r] = name ~ /^b/ ? "%[re]" name : "%r" name "d?"
      any_part[r] = name == "bx" ? "%([re]?bx|b[lh])" : "%[re]?" name
      wipe[r] = "\tandq " mask "(%rip), %r" name
    }
  } else if (machine ~ /^(aarch64|arm64)/) {
    load_mask = "\tadrp x16, " mask "\n\tldr x16, [x16, #:lo12:" mask "]"
    if (apple)
      load_mask = "\tadrp x16, " mask "@PAGE\n\tldr x16, [x16, " mask "@PAGEOFF]"
    for (number = 19; number <= 28; number++) {
      any_part[++nregisters] = whole[nregisters] = "[wx]" number
      wipe[nregisters] = "\tand x" number ", x" number ", x16"
    }
  }
}

# True if the instruction gives the register a value that owes nothing to its old one.
function sets(op, operands, r) {
  if (x86)
    return op ~ /^(mov[lq]|mov[sz][bwl][lq]|movabsq|lea[lq]|popq)$/ &&
           sub("(^|,)" whole[r] "$", "", operands) && operands !~ any_part[r]
  return op ~ /^(mov|ldp|ldu?rs?[bhw]?|adrp|add|sub|and|orr|eor|ls[lr]|cset|[su]xt[bhw])$/ &&
         (sub("^" whole[r] ",", "", operands) || (op == "ldp" && sub("," whole[r] ",", "", operands))) &&
         operands !~ any_part[r]
}

# Sets where control can go from instruction n: `falls` to the next, `target` to a label.
function note_flow(n, op, operands) {
  may_pause[n] = op ~ /^(callq?|bl)$/ && operands !~ /__tsan_(read|write|func)/
  falls[n] = op !~ /^(jmpq?|b|br|ret.*|ud[12].*|brk)$/ &&
             !(may_pause[n] && operands ~ /^_?(__stack_chk_fail|panic_at)(@PLT)?$/)
  if (op ~ /^(j.*|b|br|b\.?(eq|ne|cs|cc|hs|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)|[ct]bn?z|ret.*)$/) {
    sub(/.*,/, "", operands)
    target[n] = operands
  }
}

{ line[NR] = $0 }
$1 == "notrack" { sub(/notrack/, "") } # a prefix to the jump of a switch

$1 ~ /^[A-Za-z_].*:$/ && $1 !~ /^L/ { in_prologue = 1 }
$1 ~ /:$/ { label[substr($1, 1, length($1) - 1)] = count + 1 }

$1 ~ /^[a-z]/ && $1 !~ /:$/ {
  operands = $0
  sub(/^[ \t]*[^ \t]+/, "", operands)
  sub(x86 ? "#.*" : "(//|;).*", "", operands)
  gsub(/[ \t]/, "", operands)
  instruction_at[NR] = ++count
  note_flow(count, $1, operands)
  for (r = 1; r <= nregisters; r++)
    if (operands ~ any_part[r])
      effect[count, r] = sets($1, operands, r) ? "sets" : "reads"
  if (x86 && $1 == "subq" && operands ~ /^\$[0-9]+,%rsp$/)
    frame_size[NR] = substr(operands, 2) + 0
  if (x86 && $1 == "pushq" && operands == "%rax" && in_prologue)
    line[NR] = "\tpushq $0" # clang's way to make a frame of one word
  in_prologue = in_prologue && ($1 == "pushq" || operands == "%rsp,%rbp")
  if (x86 && operands == "%rsp,%rbp")
    nregisters = 5 # the sixth is a frame pointer
}

# A return, or a jump to who knows where, may lead to a use of any register.
function is_needed_after(n, r) {
  if (falls[n] && (n == count || (n + 1, r) in needed))
    return 1
  return n in target && (target[n] !~ /^\.?L/ || !(target[n] in label) ||
                         (label[target[n]], r) in needed)
}

function find_needs(r,    n, changed) {
  do {
    changed = 0
    for (n = count; n >= 1; n--)
      if (!((n, r) in needed) && ((n, r) in effect ? effect[n, r] == "reads" : is_needed_after(n, r)))
        changed = needed[n, r] = 1
  } while (changed)
}

END {
  for (r = 1; r <= nregisters; r++)
    find_needs(r)
  for (at = 1; at <= NR; at++) {
    n = instruction_at[at]
    if (may_pause[n] && load_mask)
      print load_mask
    for (r = 1; r <= nregisters && may_pause[n]; r++)
      if (!((n, r) in needed))
        print wipe[r]
    print line[at]
    for (offset = 0; offset + 8 <= frame_size[at] && offset < 256; offset += 8)
      print "\tmovq $-0x5a5a5a5b, " offset "(%rsp)"
  }
}
