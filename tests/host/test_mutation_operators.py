"""The operators of `make mutants EX=name`, on small files of C."""

import subprocess
from pathlib import Path

import pytest

from harness import ROOT
from kit import KitError
from mutate.equivalent import read_explanations

pytestmark = pytest.mark.needs("parser")

FILE = "kernel/bio/sample.c"
HEAD = '#include "bio/cache.h"\n'


@pytest.fixture
def flags():
    headers = subprocess.check_output(["cc", "-print-file-name=include"], text=True).strip()
    return ["-std=gnu11", "-ffreestanding", "-idirafter", headers,
            f"-iquote{ROOT}/kernel", f"-iquote{ROOT}/kernel/seams"]


@pytest.fixture
def mutate(tmp_path, flags):
    """Gives the code of each mutant, by its name without the file's."""
    from mutate.mutants import generate

    def mutants(code, starter="", caller=""):
        (tmp_path / FILE).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / FILE).write_text(HEAD + code, "utf-8")
        (tmp_path / "kernel/bio/caller.c").write_text(HEAD + caller)
        found = generate(tmp_path, {FILE: (HEAD + starter).encode()}, flags)
        return {mutant.name.removeprefix("sample.c "): mutant.code.decode().removeprefix(HEAD)
                for mutant in found}
    return mutants


def function(body):
    return f"int f(struct buf *bp, uint n) {{ {body} return 7; }}"


def squeezed(code):
    return "".join(code.split())


def of(operator, mutants):
    return [name.partition(": ")[2] for name in mutants if f" {operator}: " in name]


LOCK = "acquire(&bcache.lock);"
UNLOCK = "release(&bcache.lock);"
EACH = "list_for_each (b, &bcache.free, struct buf, free)"
CASES = [
    ("drop", "claim(bp);", ";"),
    ("drop", "bcount(hits, 1);", ";"),
    ("drop", "if (n) { n++; claim(bp); }", ";"),
    ("drop", "if (n) n++;", "if (1) n++;"),
    ("drop", "if (n && bp) n++;", "if (n && 1) n++;"),
    ("drop", "if (n || bp) n++;", "if (0 || bp) n++;"),
    ("drop", f"{LOCK} claim(bp); {UNLOCK}", "claim(bp);"),
    ("swap", "claim(bp); brelse(bp);", "brelse(bp); claim(bp);"),
    ("swap", f"n++; note(EV_TOUCH, bp); {UNLOCK}", f"{UNLOCK} note(EV_TOUCH, bp); n++;"),
    ("negate", "while (n > 2) n--;", "while (!(n > 2)) n--;"),
    ("negate", "for (; n; n--) claim(bp);", "for (; !(n); n--) claim(bp);"),
    ("negate", "do n--; while (n);", "do n--; while (!(n));"),
    ("operator", "n = n < 3;", "n = n <= 3;"),
    ("operator", "bp->flags |= n;", "bp->flags = n;"),
    ("operator", "n++;", "n--;"),
    ("operator", "n &= ~n;", "n &= n;"),
    ("operator", "n = MIN(n - 2, 9);", "n = MAX(n - 2, 9);"),
    ("operator", "n = MIN(n - 2, 9);", "n = MIN(n + 2, 9);"),
    ("operator", "freelist_insert_tail(bp);", "freelist_insert_head(bp);"),
    ("flag", "n = B_BUSY;", "n = B_VALID;"),
    ("flag", "n = B_BUSY | B_AGE;", "n = B_BUSY | 0;"),
    ("constant", "n = 0xfU;", "n = 0x10U;"),
    ("constant", "n = NDEV;", "n = (NDEV + 1);"),
    ("constant", "bcache.wanted = true;", "bcache.wanted = false;"),
    ("narrow", "const uint64 k = n;", "const unsigned k = n;"),
    ("narrow", "n = (int)n;", "n = (short)n;"),
    ("narrow", "n++;", "n = (unsigned short)n; n++;"),
    ("cap", f"{EACH} claim(b);",
     f"{{ int turns_ = 0; {EACH} {{ if (turns_++ == 64) break; claim(b); }} }}"),
    ("cap", "do n--; while (n);",
     "{ int turns_ = 0; do { if (turns_++ == 1) break; n--; } while (n); }"),
    ("cap", "uint seen[8];", "uint seen[(8) / 2];"),
    ("cap", "bp = &bcache.buffers[n];", "bp = &bcache.buffers[(n) % 64];"),
    ("unlock", f"{LOCK} if (n) claim(bp);", f"{LOCK} if (n) {{ {UNLOCK} {LOCK} claim(bp); }}"),
]


@pytest.mark.parametrize("operator, old, new", CASES)
def test_an_operator_makes_its_mistake(mutate, operator, old, new):
    assert squeezed(function(new)) in [
        squeezed(code) for name, code in mutate(function(old)).items() if f" {operator}: " in name]


def test_the_mutants_of_macros_are_c(mutate, flags):
    mutants = mutate(function(f"""{EACH}
        if (b == list_first(&bcache.free, struct buf, free))
          bcount(hits, MAX(n, 2) + LENGTH(bcache.devs));"""))
    assert len(mutants) > 5
    together = "".join(code.replace("int f(", f"int f{number}(")
                       for number, code in enumerate(mutants.values()))
    subprocess.run(["cc", *flags, "-fsyntax-only", "-xc", "-"], input=HEAD + together, text=True,
                   check=True)


def test_assertions_and_notes_are_left_alone(mutate):
    assert mutate("""void f(struct buf *bp, uint dev) {
        assert(holding(&bcache.lock) && dev > 1);
        (void)dev;
        note(EV_TOUCH, bp);
        note_case(2, dev, bp->blkno + 1, bp);
        if (dev == 3)
          panic("no %d", 3);
        }""") == {}


def test_only_what_the_starter_lacks_is_mutated(mutate):
    given = "#define SOME 4\nvoid g(void) { bcache.wanted = true; }\n"
    mutants = mutate(given + "#define MANY 44\nstatic uint hand;\nvoid f(void) { hand++; }",
                     starter=given.replace("{", "{ // as it was\n") + "void f(void) {}")
    assert {name.split()[0] for name in mutants} == {"MANY", "hand", "f"}


def test_a_lock_is_let_go_only_where_it_is_held(mutate):
    mutants = mutate(function(f"""bp->size = 1; {LOCK} bp->size = 2; bp->size = 3;
        if (n) {{ {UNLOCK} n++; bp->size = 4; return 0; }}
        bp->size = 5;
        if (n) {UNLOCK}
        bp->size = 6;"""))
    assert of("unlock", mutants) == ["before bp->size = 3;", "before bp->size = 5;"]


def test_a_function_holds_the_lock_that_all_its_callers_hold(mutate):
    code = "void f(struct buf *bp) { bp->size = 1; }"
    locked = f"void f(struct buf *); void g(void) {{ f(0); }} void h(void) {{ {LOCK} g(); }}"
    assert of("unlock", mutate(code, caller=locked)) == ["before bp->size = 1;"]
    assert of("unlock", mutate(code, caller=locked + "void i(void) { f(0); }")) == []


def test_names_outlast_layout_and_other_lines(mutate):
    before = mutate(function("if (n > 2) claim(bp); claim(bp);"))
    after = mutate("// d\u00e9j\u00e0 vu\nint g(void) { return 1; }\n" + function(
        "bcache.wanted = true;\n if(n>2) // why\n {claim( bp );}\n\n claim(bp);"))
    assert {"f drop: claim(bp);", "f drop: claim(bp); #2",
            "f operator: if (n [> => >=] 2)"} < set(before) < set(after)


def test_a_file_that_is_not_c_is_refused(mutate):
    with pytest.raises(KitError, match=r"libclang cannot read sample.c: .*:2:\d+: error"):
        mutate("int f(void) { return oops; }")


def explanations(tmp_path, text):
    (tmp_path / "file").write_text(text)
    return {one.name: one.reason
            for one in read_explanations(tmp_path / "file", Path("e.txt")).values()}


def test_a_reason_covers_the_names_just_above_it(tmp_path):
    text = "# Why.\na\n\nb\nc\n  because: one,\n  two.\nd\n  because:\ne\n"
    assert explanations(tmp_path, text) == {"a": "", "b": "one, two.", "c": "one, two.",
                                            "d": "", "e": ""}


@pytest.mark.parametrize("text, error", [("a b\n\n  because: so\n", "e.txt:3: a reason goes"),
                                         ("a b\nab\n", "e.txt:2: .* already listed, at e.txt:1")])
def test_a_malformed_list_is_refused(tmp_path, text, error):
    with pytest.raises(KitError, match=error):
        explanations(tmp_path, text)
