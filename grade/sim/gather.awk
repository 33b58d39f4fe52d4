# Copies the assembly of one of the cache's files, but moves every variable, a student's
# static ones too, to a section of their own. The linker says where that starts and ends,
# wherever it puts it, and memory.c resets it before each schedule.

BEGIN { elf = "cache_variables,\"aw\"" }

$1 ~ /^\.(data|bss)$/ || ($1 == ".section" && $2 ~ /^\.s?(data|bss)($|[.,])/) {
  $0 = ".section " elf
}

# Mach-O. With -fno-zero-initialized-in-bss, clang puts the zeroed ones here too.
$1 == ".section" && $2 == "__DATA,__data" { $0 = ".section __DATA,cache_variables" }

# GCC declares a zeroed static by ".local name" and ".comm name,size,alignment".
$1 == ".local" { is_static[$2] = 1 }
$1 == ".comm" && split($2, field, ",") == 3 && (field[1] in is_static) {
  $0 = ".pushsection " elf "\n.balign " field[3] "\n" field[1] ": .zero " field[2] "\n.popsection"
}

{ print }
