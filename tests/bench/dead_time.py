"""Runs Python's CSC of hexapod 1, not simulating, until its input ends: dead_time.py CONFIG_DIR."""

import asyncio
import pathlib
import sys

sys.dont_write_bytecode = True
sys.path.insert(0, str(pathlib.Path(__file__).parents[1] / "interop"))

# This import comes first, since it keeps lsst's packages from reaching beyond loopback.
from salobj_peer import serve  # noqa: E402

from lsst.ts import mthexapod  # noqa: E402


async def main(config_dir):
    async with mthexapod.HexapodCsc(index=1, config_dir=config_dir):
        await serve()


asyncio.run(main(sys.argv[1]))
