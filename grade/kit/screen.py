"""A student's file is linked into the simulator, so it could end the test or answer for it.
These checks keep it to plain C that reaches only what kernel/bio/ may."""

import posixpath
import re
import sys
from typing import Iterable, Iterator, Mapping, Sequence

from .errors import Lost
from .sandbox import Sandbox

COMMENT_OR_LITERAL = re.compile(
    r"""//[^\n]* | /\*.*?\*/ | "(?:\\.|[^"\\\n])*"? | '(?:\\.|[^'\\\n])*'?""",
    re.VERBOSE | re.DOTALL)
DIRECTIVE = re.compile(r"(?m)^[^\S\n]*(?:#|%:)[^\S\n]*(\w+)(.*)")
STATEMENT = re.compile(  # or a directive
    r"""^[^\S\n]*(?:\#|%:).*
        | (?: "(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])*' | [^;{}\n] | \n(?![^\S\n]*(?:\#|%:)) )+""",
    re.VERBOSE | re.MULTILINE)
PLAIN_DIRECTIVES = {"define", "undef", "if", "ifdef", "ifndef", "elif", "else", "endif", "error",
                    "warning"}

# Assembly, code that runs unasked, ways round the checker, and ways to disguise these words.
FORBIDDEN = re.compile(
    r"""\b_*asm_*\b | \b(?:_Pragma|__(?:asan|tsan|ubsan|cyg|cxa|sanitizer|wrap|real)_\w*)
        | \b(?:u8|[uUL])?R(?=") | (?<=[^,\s])\s*(?:\#\#|%:%:)""", re.VERBOSE)
# In code that has no attribute, these are names like any other.
ATTRIBUTE = re.compile(r"__attribute|(?:\[|<:)\s*(?:\[|<:)")
FORBIDDEN_ATTRIBUTES = re.compile(
    r"""\b_*(?:constructor|destructor|section|ifunc|symver|no_sanitize\w*|no_instrument_function
             |no_address_safety_analysis|disable_sanitizer_instrumentation)_*\b""", re.VERBOSE)

# The rest of the kernel, as the cache may see it, under the host's names.
SERVICES = {"acquire", "release", "holding", "kernel_sleep", "wakeup", "clock_now", "strategy",
            "alloc_forever", "kernel_printf", "panic_at", "memset", "memcpy", "memmove", "memcmp",
            "strlen", "strcmp", "strncmp"}
FROM_THE_COMPILER = re.compile(
    r"_*(?:tsan_|ubsan_|stack_chk_|GLOBAL_OFFSET_TABLE_).*"
    r"|__[a-z]+[dt]i[23]"  # such as __popcountdi2
    r"|_*bzero|__cxa_atexit|__dso_handle|__chkstk_darwin")  # on macOS


def _without_comments(source: str) -> str:
    """As the preprocessor sees it: lines are joined first."""
    lines = re.sub(r"\r\n?", "\n", source.removeprefix("\ufeff")).replace("\0", " ")
    joined = re.sub(r"\\[^\S\n]*\n", "", lines)
    return COMMENT_OR_LITERAL.sub(lambda found: " " if found[0][0] == "/" else found[0], joined)


def _is_kernel_header(operand: str) -> bool:
    name = re.fullmatch(r'["<](\w[\w/.-]*\.h|\.\./[\w/.-]*\.h)[">]', operand)
    return bool(name and not posixpath.normpath(f"bio/{name[1]}").startswith(".."))


def _offences(code: str, has_attributes: bool) -> Iterator[str]:
    for found in DIRECTIVE.finditer(code):
        word, operand = found[1], found[2].strip()
        if not (word in PLAIN_DIRECTIVES or (word, operand) == ("pragma", "once")
                or (word == "include" and _is_kernel_header(operand))):
            yield found[0].strip()
    code = re.sub(r"(?m)^[^\S\n]*#[^\S\n]*include\b.*", "", code)  # as of <asm-generic/errno.h>
    for pattern in (FORBIDDEN, FORBIDDEN_ATTRIBUTES) if has_attributes else (FORBIDDEN,):
        for found in pattern.finditer(COMMENT_OR_LITERAL.sub('""', code)):
            yield found[0].strip()


def _statements(code: str) -> list[str]:
    return [found[0].strip() for found in STATEMENT.finditer(code)]


def _new_code(source: bytes, given: bytes) -> str:
    """The statements and directives that the given file does not have."""
    old, new = (_statements(_without_comments(one.decode(errors="replace")))
                for one in (given, source))
    known = {tuple(statement.split()) for statement in old}
    return ";\n".join(f"{one}\n" for one in new if tuple(one.split()) not in known)


def screen_sources(sources: Mapping[str, bytes], given: Mapping[str, bytes] = {}) -> None:
    """This comes before the compiler, whose messages would quote any file that is included.
    What a file had when it was `given`, such as a line of assembly, may stay as it is."""
    codes = {path: _without_comments(source.decode(errors="replace"))
             for path, source in sources.items()}
    has_attributes = any(map(ATTRIBUTE.search, codes.values()))
    for path, code in codes.items():
        new = _new_code(sources[path], given[path]) if path in given else code
        if offences := list(dict.fromkeys(_offences(new, has_attributes))):
            raise Lost("plain C, which includes only the kernel's headers",
                       f"{path} uses what is not allowed: {', '.join(offences)}")


def _symbols(sandbox: Sandbox, objects: Iterable[str]) -> tuple[set[str], set[str]]:
    """The global names that these objects define, and those that they use."""
    ran = sandbox.run(["nm", "-gP", *objects])
    if ran.status != 0:
        raise Lost("nm can list the code's symbols", ran.output)
    rows = re.findall(r"(?m)^(\S+) (\w)\b", ran.output)
    prefix = "_" if sys.platform == "darwin" else ""
    names = [(name.removeprefix(prefix), kind in "Uwv") for name, kind in rows]
    return ({name for name, undefined in names if not undefined},
            {name for name, undefined in names if undefined})


def screen_objects(sandbox: Sandbox, files: Sequence[str], folder: str, program: str) -> None:
    """`folder` has the objects of `program`, into which the student's `files` are linked."""
    tree = sandbox.tree
    compiled = [path.relative_to(tree) for path in (tree / folder).rglob("*.c.o")]
    # Where tools/student/private.sh has hidden a helper's name, its copy is what was linked.
    copies = "build/private/" + program.removeprefix("build/")
    objects = {str(copies / path if (tree / copies / path).exists() else path) for path in compiled}
    kernel = {path for path in objects if "/kernel/" in path}
    own = {path for path in kernel if path.removesuffix(".o").endswith(tuple(files))}
    if not own:
        own = kernel  # the student edits only headers
    defined, used = _symbols(sandbox, own)
    kernel_defines, _ = _symbols(sandbox, kernel)
    _, grader_uses = _symbols(sandbox, objects - kernel)
    headers = " ".join(_without_comments(path.read_text(errors="replace"))
                       for pattern in ("**/bio/*.h", "dev/buf.h", "lib/list.h", "mm/bitset.h")
                       for path in (tree / "kernel").glob(pattern))
    declared = set(re.findall(r"\w+", headers))

    outside = used - kernel_defines - SERVICES
    if names := sorted(name for name in outside if not FROM_THE_COMPILER.fullmatch(name)):
        raise Lost("the cache uses only what kernel/bio/cache.h allows",
                   f"it refers to {', '.join(names)}, which the kernel does not offer it")
    taken = (defined & grader_uses - declared) | (defined & SERVICES) | {
        name for name in defined if name.startswith("_")}
    if names := sorted(name for name in taken if not FROM_THE_COMPILER.fullmatch(name)):
        raise Lost("the cache leaves the grader's and the C library's names alone",
                   f"it defines {', '.join(names)}; rename it, or make it static")
