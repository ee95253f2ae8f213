"""A salobj CSC for a component that Hexrot has no definition of. It runs until its input ends."""

import asyncio

# This import comes first, since it keeps salobj away from the network.
from salobj_peer import report, salobj, serve

from lsst.ts.xml import utils


class Dome(salobj.BaseCsc):
    version = "0.1"
    valid_simulation_modes = [0]

    def __init__(self):
        super().__init__("ATDome", index=0, allow_missing_callbacks=True)

    async def do_moveAzimuth(self, data):
        self.assert_enabled()
        if not 0 <= data.azimuth < 360:
            raise salobj.ExpectedError(f"{data.azimuth} is not an azimuth")
        await self.evt_azimuthCommandedState.set_write(commandedState=3, azimuth=data.azimuth)


async def main():
    report(xml=str(utils.get_sal_interfaces_dir()))
    async with Dome():
        await serve()


asyncio.run(main())
