"""Serial ports, with errors that say what to do."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fnirs_bci.errors import UserError, listing

if sys.platform == "win32":
    _PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError)
else:
    import termios

    _PORT_ERRORS = (OSError, ValueError, termios.error)


def serial_ports() -> dict[str, str]:
    from serial.tools.list_ports import comports

    return {
        port.device: port.description.replace("n/a", "A serial port") for port in sorted(comports())
    }


def open_port(port: str, baud: int, framing: str, timeout_s: float) -> Any:
    """Open a port with `framing` such as "8N1", locked against programs that also lock theirs."""
    import serial

    if not port:
        raise UserError(
            f"Specify the serial port after the colon. Found: {listing(serial_ports())}."
        )
    bits, parity, stop_bits = list(framing)
    try:
        return serial.Serial(
            port,
            baud,
            int(bits),
            parity,
            int(stop_bits),
            timeout=timeout_s,
            write_timeout=timeout_s,
            exclusive=True,
        )
    except _PORT_ERRORS as error:
        number = getattr(error, "errno", None)
        # On Windows pyserial quotes the system's error, whose words are in the user's language.
        if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError(" in str(error):
            problem = "is busy. Close the other program that has it open"
        elif number == errno.EACCES:
            problem = "cannot be opened: permission denied. On Linux, join the group dialout"
        else:
            problem = f"cannot be opened. Plug it in, or choose from: {listing(serial_ports())}"
        raise UserError(f"The serial port {port} {problem}.") from None


@contextmanager
def explaining_loss(port: str) -> Iterator[None]:
    try:
        yield
    except _PORT_ERRORS:
        raise UserError(f"The serial line {port} was lost. Check its cable.") from None
