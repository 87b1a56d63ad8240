"""The process that the C library starts. Its socket is descriptor 3, and it ends when that does."""

import os
import signal
import socket
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO, cast

from host.errors import InputError, RunStopped

# Slurm's comes last: an mpiexec within its job hands every rank the same one.
RANK_VARIABLES = "OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID"
TIMELINE_BYTES = 20_000_000
GRACE_SECONDS = 3  # for the summary of a program that was killed


def _say(note: str) -> None:
    with suppress(OSError, AttributeError):
        sys.stderr.write(f"libg6: {note}\n")


def _die_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    time.sleep(GRACE_SECONDS)
    os._exit(1)


def _rank() -> int:
    """Under MPI all ranks have one environment, but for the launcher's own variables."""
    words = (os.environ.get(name, "").strip() for name in RANK_VARIABLES)
    return next((int(word) for word in words if word.isdecimal()), 0)


def _output(name: str) -> Path | None:
    """Checked now, so that a long run does not end with nowhere to write."""
    if not (text := os.environ.get(name)):
        return None
    path = Path(text).resolve()
    if (rank := _rank()) and not path.is_dir():
        path = path.with_name(f"{path.stem}.rank{rank}{path.suffix}")
    if (path.exists() and not path.is_file()) or not os.access(path.parent, os.W_OK):
        raise InputError(f"{name}: cannot write the file {path}")
    return path


def _strict() -> bool:
    word = os.environ.get("GRAPE6_STRICT", "").strip().lower()
    if word not in ("", "0", "false", "no", "off", "1", "true", "yes", "on"):
        raise InputError(f"GRAPE6_STRICT must be 0 or 1, not {word!r}")
    return word in ("1", "true", "yes", "on")


def serve(channel: socket.socket) -> None:
    from grape6.tracing.recorder import Recorder
    from grape6.tracing.timeline import write_timeline
    from host.engines.opening import check_fidelity, checked_fidelity
    from host.libg6 import protocol
    from host.libg6.session import Session
    from host.output.compiling import announce_compilation
    from host.output.files import replacing, write_json
    from host.settings.machine import checked_machine
    from host.settings.threads import using_threads

    announce_compilation(_say)
    summary, timeline, record = map(_output, ("GRAPE6_SUMMARY", "GRAPE6_TIMELINE", "GRAPE6_RECORD"))
    if (threads := os.environ.get("GRAPE6_THREADS", "")) and not threads.isdecimal():
        raise InputError(f"GRAPE6_THREADS must be a whole number, not {threads!r}")
    try:
        machine = checked_machine(os.environ.get("GRAPE6_MACHINE") or None, {})
    except InputError as error:
        raise InputError(f"GRAPE6_MACHINE: {error}") from None
    try:
        fidelity = checked_fidelity(os.environ.get("GRAPE6_FIDELITY", "").strip() or "transfer")
        check_fidelity(fidelity, machine.spec, None)
    except InputError as error:
        raise InputError(f"GRAPE6_FIDELITY: {error}") from None
    session = Session(machine, _strict(), _say, fidelity)

    recorders: list[Recorder] = []
    with ExitStack() as stack, suppress(ConnectionError):
        stack.enter_context(using_threads(int(threads) if threads else None))
        copy = stack.enter_context(record.open("wb")) if record else None
        if copy:
            copy.write(protocol.RECORDING + (b"strict\n" if session.strict else b"default\n"))
        recording = stack.enter_context(ExitStack())
        incoming = cast(BinaryIO, channel.makefile("rb", 2**18))
        for message in protocol.messages(incoming, copy):
            if timeline and not recorders and message.kind in protocol.COLUMNS:
                first = session.device(message.id).engine.machine
                recorders.append(recording.enter_context(Recorder(first, {}, 0, 0)))
            if answer := session.handle(message):
                channel.sendall(answer)
            if recorders and len(recorders[0].spans) > TIMELINE_BYTES / 100:
                recording.close()
    try:
        session.finish()
    finally:  # the last writes may be refused, but the run before them counts
        if summary:
            write_json(summary, session.summary())
    if timeline and recorders:
        with replacing(timeline) as partial, partial.open("w") as file:
            if not write_timeline(file, recorders[0], TIMELINE_BYTES):
                _say(
                    f"the timeline holds only the start of the run, "
                    f"{TIMELINE_BYTES / 1e6:g} MB of it"
                )


def main() -> None:
    # Ctrl-C is the program's to answer. Files that it had open are none of ours.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.closerange(4, 4096)
    threading.Thread(target=_die_with, args=(os.getppid(),), daemon=True).start()
    try:
        serve(socket.socket(fileno=3))
    except (InputError, RunStopped, OSError) as error:
        _say(str(error))
        sys.exit(1)


if __name__ == "__main__":
    main()
