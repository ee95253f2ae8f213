"""The Python originals as a peer of the Moog tests: `mock`, or `client PORT`. Prints JSON lines."""

import asyncio
import json
import logging
import sys

from astropy.utils import data, iers

iers.conf.auto_download = False
data.conf.allow_internet = False

from lsst.ts import hexrotcomm, mthexapod, salobj  # noqa: E402

LOG = logging.getLogger()


def say(**fields):
    print(json.dumps(fields), flush=True)


async def ignore(_):
    pass


async def serve():
    async with mthexapod.MockMTHexapodController(log=LOG, index=1, port=0, initial_state=0) as mock:
        say(port=mock.port)
        await asyncio.to_thread(sys.stdin.read)


async def drive(port):
    async with hexrotcomm.CommandTelemetryClient(
        log=LOG,
        ConfigClass=mthexapod.Config,
        TelemetryClass=mthexapod.Telemetry,
        host="127.0.0.1",
        port=port,
        connect_callback=ignore,
        config_callback=ignore,
        telemetry_callback=ignore,
    ) as client:
        await client.configured_task
        reasons = []
        for code, *params in json.loads(sys.stdin.read()):
            command = hexrotcomm.Command(0, 0, code, *params)
            try:
                await client.run_command(command)
            except salobj.ExpectedError as error:
                reasons.append(str(error))
        while not (telemetry := await client.next_telemetry()).application_status & 2:
            pass
        position = [*telemetry.measured_xyz, *telemetry.measured_uvw]
        say(reasons=reasons, position=position, pivot=list(client.config.pivot))


asyncio.run(serve() if sys.argv[1] == "mock" else drive(int(sys.argv[2])))
