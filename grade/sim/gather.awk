# Copies the assembly of one of the cache's files, but moves every variable, a student's
# static ones too, to a section of their own. The linker says where that starts and ends.
# Each variable starts on a multiple of 64 bytes, and is followed by the `struct variable`
# of memory.h, which gives its name and also keeps it apart from the next.

BEGIN { elf = "cache_variables,\"aw\"" }

function open_variable(label) {
  print ".balign 64"
  variable = label
}

function close_variable(    end) {
  if (variable == "")
    return
  end = "Lend_of_variable" ++count
  print end ":\n.balign 64\n.ascii \"variable\"\n.quad " variable ", " end " - " variable
  print ".asciz \"" substr(variable, 1 + mach_o, 39) "\"\n.balign 64"
  variable = ""
}

$1 ~ /^\.(section|text|data|bss|align|p2align)$/ || $1 ~ /:$/ { close_variable() }
$1 ~ /^\.(section|text|data|bss)$/ { gathering = 0 }

$1 ~ /^\.(data|bss)$/ || ($1 == ".section" && $2 ~ /^\.s?(data|bss)($|[.,])/) {
  $0 = ".section " elf
  gathering = 1
}

# Mach-O. With -fno-zero-initialized-in-bss, clang puts the zeroed ones here too.
$1 == ".section" && $2 == "__DATA,__data" {
  $0 = ".section __DATA,cache_variables"
  gathering = mach_o = 1
}

gathering && $1 ~ /:$/ { open_variable(substr($1, 1, length($1) - 1)) }

# GCC declares a zeroed static by ".local name" and ".comm name,size,alignment".
$1 == ".local" { is_static[$2] = 1 }
$1 == ".comm" && split($2, field, ",") == 3 && (field[1] in is_static) {
  close_variable()
  print ".pushsection " elf "\n.balign " field[3]
  open_variable(field[1])
  print field[1] ": .zero " field[2]
  close_variable()
  $0 = ".popsection"
}

# The compiler leaves it to these functions to report their own loads and stores.
$1 !~ /^\./ && $1 !~ /:$/ && match($0, /[ \t$]_?mem(set|cpy|move|cmp)([@(,]|[ \t]*$)/) {
  sub(/mem/, "__tsan_mem")
}

{ print }

END { close_variable() }
