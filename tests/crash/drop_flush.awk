# Copies log.c, less one barrier of switch_header. `which` is such as "commit-flush-1".
# If that function has been rewritten, nothing is dropped, and the test of this kernel fails.

BEGIN {
  split(which, part, "-")
  skip = part[1] == "commit" ? "count > 0" : "count == 0"
}
/^static int switch_header\(.*uint count\)/ { inside = 1 }
/^}/ { inside = 0 }
inside && /bbarrier\(/ && ++seen == part[3] { sub(/bbarrier\([^)]*\)/, "(" skip " ? 0 : &)") }
{ print }
