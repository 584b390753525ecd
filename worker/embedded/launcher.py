"""A script that ties a server's life to its owner's, gives up root if asked, and becomes the server.

    launcher.py OWNER_PID DEATH_SIGNAL UID:GID|- PROGRAM [ARGUMENT...]

It is a process of its own because running Python between fork and exec can deadlock in a threaded
parent. It imports only the standard library.
"""

import ctypes
import os
import signal
import sys

# From linux/prctl.h, linux/securebits.h and linux/capability.h.
PR_SET_PDEATHSIG = 1
PR_SET_SECUREBITS = 28
PR_SET_NO_NEW_PRIVS = 38
PR_CAP_AMBIENT = 47
PR_CAP_AMBIENT_RAISE = 2
SECBIT_NO_SETUID_FIXUP = 4
CAPABILITY_VERSION_3 = 0x20080522
CAP_DAC_OVERRIDE = 1
CAP_DAC_READ_SEARCH = 2

LINUX = sys.platform == "linux"
libc = ctypes.CDLL(None)


def prctl(option: int, first: int, second: int = 0) -> bool:
    return LINUX and bool(libc.prctl(option, *map(ctypes.c_ulong, (first, second, 0, 0))) == 0)


def limit_capabilities(mask: int) -> bool:
    header = (ctypes.c_uint32 * 2)(CAPABILITY_VERSION_3, 0)
    effective_permitted_inheritable = (ctypes.c_uint32 * 6)(mask, mask, mask)
    return bool(libc.capset(header, effective_permitted_inheritable) == 0)


def leave_root(uid: int, gid: int) -> None:
    """Become an unprivileged user who can still pass through root's private folders."""
    # This bit keeps capabilities through setuid(), and lets them count in access(), which PostgreSQL uses.
    keeps_capabilities = prctl(PR_SET_SECUREBITS, SECBIT_NO_SETUID_FIXUP)
    os.setgroups([])
    os.setgid(gid)
    os.setuid(uid)
    prctl(PR_SET_NO_NEW_PRIVS, 1)
    if keeps_capabilities:
        # Containers usually withhold the first, narrower capability and grant the second.
        for capability in (CAP_DAC_READ_SEARCH, CAP_DAC_OVERRIDE):
            if limit_capabilities(1 << capability):
                prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, capability)
                return
        limit_capabilities(0)


def main(owner: str, death_signal: str, account: str, *command: str) -> None:
    for inherited in (signal.SIGINT, signal.SIGQUIT):  # a shell's background job ignores both
        signal.signal(inherited, signal.SIG_DFL)
    if account != "-":
        leave_root(*map(int, account.split(":")))
    prctl(PR_SET_PDEATHSIG, int(death_signal))  # after the change of user, which would clear it
    if os.getppid() != int(owner):
        sys.exit("The owner ended before the server started.")
    os.execv(command[0], command)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except OSError as error:
        sys.exit(f"Cannot run {sys.argv[4]}: {error.strerror}")
