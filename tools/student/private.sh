# private.sh FOLDER HEADERS CACHE OBJECTS PREFIX SCRIPT
#
# Prints the OBJECTS, to be linked. Some of them are the CACHE's, and a global of theirs that
# the HEADERS do not declare is a helper that lacks its `static`. Its name may also be the
# simulator's, the C library's or the kernel's. So an object that has one is replaced by a
# copy in FOLDER, in which only the cache's files can see it.
#
# PREFIX is that of nm and objcopy. SCRIPT is the kernel's linker script, or empty on the host.

folder=$1 headers=$2 cache=$3 objects=$4 prefix=$5 script=$6

# Succeeds if the link would have this name even without the objects.
if [ -n "$script" ]; then
  is_given="grep -q '[^_[:alnum:]]NAME =' $script"
else
  is_given="echo 'char NAME(void); int main(void) { return NAME(); }' |
    ${CC:-cc} -w -fno-builtin -x c - -lm -o $folder/probe 2> /dev/null"
fi

rm -rf "$folder"
if [ -z "$script" ] && [ "$(uname)" = Darwin ]; then # which has no objcopy
  echo "$objects"
else
  "${prefix}nm" -gPA $cache |
    IS_GIVEN=$is_given LC_ALL=C awk -v folder="$folder" -v headers="$headers" -v cache="$cache" \
      -v objects="$objects" -v prefix="$prefix" -f "$(dirname "$0")/private.awk"
fi
