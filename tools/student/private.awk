# Does private.sh's work. The input is `nm -gPA` of the cache's objects.

# Notes the functions and variables that a header declares: the words outside all brackets,
# and the name in `(*name)`.
function read_header(header,    line, code, word, depth, before, earlier) {
  if (is_read[header]++)
    return
  while ((getline line < header) > 0) {
    sub(/\/\/.*|\r$/, "", line)
    code = code "\n" line
  }
  close(header)
  gsub(/\\\n/, " ", code)
  gsub(/\/\*([^*]|\*+[^*\/])*\*+\/|"[^"\n]*"/, " ", code)
  gsub(/\n[ \t]*#[^\n]*/, " ", code)
  while (match(code, /[A-Za-z_0-9]+|[][(){}*]/)) {
    word = substr(code, RSTART, RLENGTH)
    code = substr(code, RSTART + RLENGTH)
    depth += (word ~ /[[({]/) - (word ~ /[])}]/)
    if ((depth == 0 && before !~ /^(struct|union|enum)$/) || (depth == 1 && earlier before == "(*"))
      declares[header, word] = 1
    earlier = before
    before = word
  }
}

function declared_in(list, name,    header, count) {
  for (count = split(list, header); count > 0; count--) {
    if (header[count] !~ /\.h$/)
      continue
    read_header(header[count])
    if ((header[count], name) in declares)
      return 1
  }
  return 0
}

# Did the object's file get this name from a header? The compiler has listed them for make.
function includes(object, name,    line, list) {
  sub(/\.o$/, ".d", object)
  while ((getline line < object) > 0)
    list = list " " line
  close(object)
  return declared_in(list, name)
}

function read_outsiders(    i, command, line, field) {
  for (i = 1; i <= nobjects; i++)
    if (!index(" " cache " ", " " all[i] " "))
      command = command " " all[i]
  command = "mkdir -p " folder " && " prefix "nm -gP" command
  while ((command | getline line) > 0)
    if (split(line, field) > 1)
      outside[field[1], field[2] ~ /^[Uwv]$/ ? "uses" : "defines"] = 1
  close(command)
}

# Some file outside the cache has declared it by hand, and nothing else would supply it.
function is_exported(name,    command) {
  if (!have_outsiders++)
    read_outsiders()
  if (name ~ /^_/ || !((name, "uses") in outside) || (name, "defines") in outside)
    return 0
  command = ENVIRON["IS_GIVEN"]
  gsub(/NAME/, name, command)
  return system(command) != 0
}

function is_helper(object, name) {
  if (declared_in(headers, name))
    return definitions[name] > 1 && !includes(object, name)
  return !is_exported(name)
}

# Its first definition serves the files that declare it by hand. The compiler itself calls
# memcpy and its kind, so a use of those says nothing.
function hide(object, name,    user, count, renaming) {
  if (!is_hidden[name]++ && name !~ /^mem(cpy|set|move|cmp)$/)
    for (count = split(users[name], user); count > 0; count--)
      if (!includes(user[count], name)) {
        renaming = " --redefine-sym '" name "=own." name "'"
        changes[user[count]] = changes[user[count]] renaming
      }
  changes[object] = changes[object] (renaming ? renaming : " --localize-symbol '" name "'")
}

{ sub(/:$/, "", $1) }
$3 ~ /^[Uwv]$/ { users[$2] = users[$2] " " $1 }

# Only the compiler can put a dot in a name.
$3 !~ /^[Uwv]$/ && $2 ~ /^[^.']+$/ {
  definer[++ndefined] = $1
  defined[ndefined] = $2
  definitions[$2]++
}

END {
  nobjects = split(objects, all)
  for (i = 1; i <= ndefined; i++)
    if (is_helper(definer[i], defined[i]))
      hide(definer[i], defined[i])
  for (i = 1; i <= nobjects; i++) {
    copy = folder "/" all[i]
    if (all[i] in changes)
      system("mkdir -p $(dirname " copy ") && " prefix "objcopy" changes[all[i]] " " all[i] " " copy)
    print (all[i] in changes) ? copy : all[i]
  }
}
