"""The entry point: every way that a run can end becomes a message and an exit status."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from railsafe_dsl.cli.groups import CLOSED_PIPE, PackageGroup, example
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import LIMIT_REACHED, Diagnostic, ModelError, Reporter
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.version import __version__

WRONG_INPUT, LIMIT, DEFECT, INTERRUPTED = 2, 3, 70, 130

_HELP = """Compile and evaluate railway safety models written in .rsm files.

Exit status: 0 success; 1 a requirement failed or --check found a difference; 2 the model, a data
file or the call is wrong; 3 a stated limit was reached."""

rsmc = click.version_option(__version__, prog_name="rsmc", message="%(prog)s %(version)s")(
    PackageGroup(
        "rsmc",
        "railsafe_dsl.cli.commands",
        help=_HELP,
        epilog=example("rsmc init demo", "rsmc evaluate demo/model.rsm"),
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
)


def status_of(diagnostics: Sequence[Diagnostic]) -> int:
    letters = {diagnostic.code[0] for diagnostic in diagnostics}
    return WRONG_INPUT if "E" in letters else LIMIT if "L" in letters else 0


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    report = Reporter()
    try:
        status = rsmc.main(arguments, prog_name="rsmc", standalone_mode=False)
        sys.stdout.flush()
        return status if isinstance(status, int) else 0
    except click.ClickException as error:
        error.show()
        return WRONG_INPUT
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        return INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    except ModelError as error:
        report.extend(error.diagnostics)
    except InputError as error:
        report.caught(error, codes.BAD_REQUEST, None)
    except (OverflowError, FloatingPointError):
        message = "a figure is too large or too small to compute with"
        report(codes.ARITHMETIC, message, None, "check the inputs' exponents and units")
    except MemoryError:
        report(LIMIT_REACHED, "there is not enough memory", None, "evaluate a part, with `--only`")
    except OSError as error:
        name = f" `{error.filename}`" if error.filename else ""
        report(codes.UNWRITABLE, f"cannot read or write{name}: {error.strerror}", None)
    except Exception as error:
        if os.environ.get("RSMC_DEBUG"):
            raise
        hint = "please report it with the model; RSMC_DEBUG=1 shows where it happened"
        report(codes.INTERNAL, f"rsmc has a defect: {type(error).__name__}: {error}", None, hint)
    from railsafe_dsl.cli.common import warn

    found = report.diagnostics()
    warn(found)
    return DEFECT if any(d.code == codes.INTERNAL.id for d in found) else status_of(found)


def main() -> NoReturn:
    # A run makes many small objects and few cycles, so frequent collections only cost time.
    gc.set_threshold(200_000, 30, 100)
    sys.set_int_max_str_digits(0)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # closed by the caller, as with `>&-`
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), mode))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        status = run()
    except OSError as error:  # standard error itself failed, so only the status can tell
        status = CLOSED_PIPE if isinstance(error, BrokenPipeError) else WRONG_INPUT
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            # Python would try to flush once more on its way out, and complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    gc.freeze()
    sys.exit(status)
