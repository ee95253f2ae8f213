"""Peers that use Python's salobj, for the interoperation tests and the benchmark.

Usage: salobj_peer.py ROLE [ARGUMENT...]. Each prints its findings as lines of JSON. The servers
run until their input ends.
"""

import asyncio
import json
import logging
import os
import statistics
import sys
import time

import astropy.utils.data
import astropy.utils.iers

# Importing lsst would otherwise download a table of leap seconds.
astropy.utils.iers.conf.auto_download = False
astropy.utils.data.conf.allow_internet = False

# Without these, salobj would connect to hosts of its own choosing.
for variable in ("LSST_KAFKA_BROKER_ADDR", "LSST_SCHEMA_REGISTRY_URL"):
    if not os.environ.get(variable, "").removeprefix("http://").startswith("127.0.0.1:"):
        sys.exit(f"{variable} must name a server on 127.0.0.1")

from lsst.ts import salobj  # noqa: E402

TIMEOUT = 120

# salobj prints its own warnings on stdout.
reports, sys.stdout = sys.stdout, sys.stderr


def report(**findings):
    print(json.dumps(findings), file=reports, flush=True)


async def serve():
    report(ready=True)
    await asyncio.to_thread(sys.stdin.read)


async def hexapod_remote():
    """Enables hexapod 1, moves it, and asks for a move that it must refuse."""
    async with salobj.Domain() as domain, salobj.Remote(domain, "MTHexapod", 1) as remote:
        states = await salobj.set_summary_state(remote, salobj.State.ENABLED, timeout=TIMEOUT)
        report(states=[int(state) for state in states])

        ack = await remote.cmd_move.set_start(x=25, z=100, sync=True, timeout=TIMEOUT)
        report(move=dict(ack=int(ack.ack), result=ack.result, cmdtype=ack.cmdtype))
        async with asyncio.timeout(TIMEOUT):
            while True:
                sample = await remote.tel_application.next(flush=True)
                arrived = remote.evt_inPosition.get().inPosition
                if arrived and abs(sample.position[2] - 100) < 1:
                    break
        report(telemetry=dict(demand=sample.demand, sender=sample.private_identity))

        try:
            await remote.cmd_move.set_start(z=1e6, sync=True, timeout=TIMEOUT)
        except salobj.AckError as error:
            report(refusal=dict(ack=int(error.ackcmd.ack), result=error.ackcmd.result))


async def hexapod_csc(config_dir):
    """Runs hexapod 1 in simulation."""
    from lsst.ts import mthexapod

    async with mthexapod.HexapodCsc(index=1, config_dir=config_dir, simulation_mode=1):
        await serve()


async def echo():
    """Answers Test's setScalars and setArrays with events that have the same values."""
    async with salobj.Controller("Test", 1) as controller:

        def copy_to(topic):
            async def copy(data):
                own = {k: v for k, v in vars(data).items() if not k.startswith("private_")}
                await topic.set_write(**own)

            return copy

        controller.cmd_setScalars.callback = copy_to(controller.evt_scalars)
        controller.cmd_setArrays.callback = copy_to(controller.evt_arrays)
        await serve()


async def acknowledger():
    """Acknowledges Test's wait at once."""

    async def do_nothing(data):
        pass

    async with salobj.Controller("Test", 1) as controller:
        controller.cmd_wait.callback = do_nothing
        await serve()


async def timer(warm_up, count):
    """Times Test's wait, from the call to its ack."""
    async with salobj.Domain() as domain, salobj.Remote(domain, "Test", 1) as remote:
        times = []
        for _ in range(int(warm_up) + int(count)):
            start = time.perf_counter()
            await remote.cmd_wait.set_start(duration=0, timeout=TIMEOUT)
            times.append(time.perf_counter() - start)
        report(median=statistics.median(times[int(warm_up) :]))


async def late_events(count):
    """Counts how often Test's scalars event has not come when setScalars is acknowledged."""
    async with salobj.Domain() as domain, salobj.Remote(domain, "Test", 1) as remote:
        late = 0
        for value in range(1, int(count) + 1):
            await remote.cmd_setScalars.set_start(int0=value, timeout=TIMEOUT)
            event = remote.evt_scalars.get()
            late += event is None or event.int0 != value
        report(late=late)


if __name__ == "__main__":
    logging.basicConfig(level=logging.WARNING)
    roles = (hexapod_remote, hexapod_csc, echo, acknowledger, timer, late_events)
    asyncio.run({role.__name__: role for role in roles}[sys.argv[1]](*sys.argv[2:]))
