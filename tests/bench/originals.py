"""The Python originals' side of the benchmarks. Prints one line of JSON; times are seconds."""

import asyncio
import json
import logging
import statistics
import sys
import time

from astropy.utils import data, iers

iers.conf.auto_download = False
data.conf.allow_internet = False

import numpy as np  # noqa: E402
from lsst.ts import hexrotcomm, mthexapod  # noqa: E402

LOG = logging.getLogger()


def say(**fields):
    print(json.dumps(fields), flush=True)


async def ignore(_):
    pass


def client_of(port, on_frame=ignore):
    structs = dict(ConfigClass=mthexapod.Config, TelemetryClass=mthexapod.Telemetry)
    callbacks = dict(connect_callback=ignore, config_callback=ignore, telemetry_callback=on_frame)
    return hexrotcomm.CommandTelemetryClient(
        log=LOG, host="127.0.0.1", port=int(port), **structs, **callbacks
    )


async def round_trip(port):
    reader, writer = await asyncio.open_connection("127.0.0.1", int(port))
    command = hexrotcomm.Command()

    async def bare():
        writer.write(bytes(60))
        await writer.drain()
        await reader.readexactly(86)

    async with client_of(port) as client:
        trips = dict(bare=bare, client=lambda: client.run_command(command))
        times = dict(bare=[], client=[])
        for name in ["bare", "client"] * 30:
            for _ in range(500):
                start = time.perf_counter()
                await trips[name]()
                times[name].append(time.perf_counter() - start)
    say(**{name: statistics.median(values) for name, values in times.items()})


async def frames(port):
    reader, writer = await asyncio.open_connection("127.0.0.1", int(port))
    start, size = time.perf_counter(), 0
    while size < 672e6:
        size += len(await reader.read(65536))
    bare = size / 672 / (time.perf_counter() - start)
    writer.close()
    count, done = 0, asyncio.Event()

    async def on_frame(_):
        nonlocal count
        count += 1
        if count == 500_000:
            done.set()

    async with client_of(port, on_frame):
        start = time.perf_counter()
        await done.wait()
        say(bare=bare, client=count / (time.perf_counter() - start))


def per_call(inputs, call, repeats):
    times = []
    for _ in range(5):
        start = time.perf_counter()
        for item in inputs * repeats:
            call(item)
        times.append((time.perf_counter() - start) / len(inputs) / repeats)
    return statistics.median(times)


async def maths(text):
    given = json.loads(text)
    names = ("pivot", "mirrorPositions", "basePositions")
    geometry = [np.array(given["geometry"][name]).T / 1e6 for name in names]
    poses = [np.array([*np.divide(p[:3], 1e6), *np.radians(p[3:])]) for p in given["poses"]]
    hexapod = mthexapod.SimpleHexapod
    struts = [hexapod.inverse_kinematics(pose, *geometry) for pose in poses]
    model = mthexapod.Compensation(**given["config"])
    pointings = [mthexapod.CompensationInputs(**inputs) for inputs in given["pointings"]]
    say(
        inverse=per_call(poses, lambda pose: hexapod.inverse_kinematics(pose, *geometry), 200),
        forward=per_call(struts, lambda s: hexapod.forward_kinematics(np.zeros(6), s, *geometry), 1),
        offset=per_call(pointings, model.get_offset, 200),
    )


async def imports():
    say()


async def mock():
    async with mthexapod.MockMTHexapodController(log=LOG, index=1, port=0) as controller:
        say(port=controller.port)
        await asyncio.to_thread(sys.stdin.read)


ROLES = {"round-trip": round_trip, "frames": frames, "maths": maths, "imports": imports, "mock": mock}
asyncio.run(ROLES[sys.argv[1]](*sys.argv[2:]))
