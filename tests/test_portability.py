"""No Python module needs POSIX. `.ci/run` also has mypy check the package as it would be on Windows."""

import ast
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "python/kitbash"
POSIX_ONLY = re.compile(
    r"(curses|fcntl|grp|posix|pty|pwd|readline|resource|syslog|termios|tty)(\..*)?"
    r"|os\.(fork.*|[gs]et(e?[ug]id|pg.*|sid|priority)|getloadavg|killpg|[fl]?chown|mkfifo|nice|sched_.*|statvfs)"
    r"|os\.(sysconf|uname|wait[34]?|register_at_fork|lockf|p(read|write)|O_(NONBLOCK|DIRECTORY|NOFOLLOW|CLOEXEC))"
    r"|signal\.(SIG(?!INT|TERM|ABRT|SEGV|_DFL|_IGN).*|alarm|pause|[gs]etitimer|pthread_.*)"
)


def posix_names(source):
    names = []
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import():
                names += [alias.name for alias in node.names]
            case ast.ImportFrom():
                names += [f"{node.module}.{alias.name}" for alias in node.names]
            case ast.Attribute(value=ast.Name(id="os" | "signal" as module)):
                names.append(f"{module}.{node.attr}")
            case ast.keyword(arg="preexec_fn") | ast.Constant(value="fork" | "forkserver"):
                names.append("os.fork")
    return [name for name in names if POSIX_ONLY.fullmatch(name)]


@pytest.mark.parametrize(
    "source", ["import fcntl", "from resource import getrusage", "signal.SIGHUP", "os.fork()", "get_context('fork')"]
)
def test_a_need_of_posix_is_seen(source):
    assert posix_names(source)


def test_no_module_needs_posix():
    needs = {file.relative_to(PACKAGE): posix_names(file.read_bytes()) for file in PACKAGE.rglob("*.py")}
    assert len(needs) > 100
    assert {file: names for file, names in needs.items() if names} == {}
