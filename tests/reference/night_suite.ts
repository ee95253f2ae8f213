import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { MTCamera, MTHexapod, Remote } from "../../csc/mod.ts";
import { readVisits, rehearse } from "../../mthexapod/rehearsal/mod.ts";
import { DATA, V7 } from "./data.ts";

const survey = await readVisits(`${DATA}/nights/survey-night.csv`);

Deno.test("through 100 survey visits, both hexapods are in position and at rest whenever the shutter is open", async () => {
  const offences: string[] = [];
  let [open, frames] = [false, 0];
  const { passed, summary } = await rehearse(survey.slice(0, 100), {
    configDir: V7,
    async onStart({ domain, controllers }) {
      const camera = new Remote({ domain, component: MTCamera });
      const hexapods = [1, 2].map((index) => new Remote({ domain, component: MTHexapod, index }));
      await Promise.all([camera, ...hexapods].map(({ startTask }) => startTask));
      camera.evt.shutterDetailedState.subscribe(({ substate }) => open = substate !== 1);
      for (const [i, { evt, tel }] of hexapods.entries()) {
        let rest = "";
        // The simulator's own position, and not only what the CSC says of it.
        const check = () => {
          const [inPosition, at] = [evt.inPosition.get()!.inPosition, `${controllers[i].position}`];
          if (open && (!inPosition || at !== rest)) offences.push(`${i + 1} ${domain.clock.now()}`);
          if (open) frames++;
        };
        camera.evt.shutterDetailedState.subscribe(() => rest = `${controllers[i].position}`);
        for (const topic of [camera.evt.shutterDetailedState, evt.inPosition, tel.application]) {
          topic.subscribe(check);
        }
      }
    },
  });
  assertEquals([passed, summary.exposureCount, offences], [true, 100, []]);
  assert(frames > 100 * 2 * 150, `${frames}`);
  assertEquals(summary.hexapods.map(({ movedWhileOpen }) => movedWhileOpen), [0, 0]);
  assert(summary.hexapods.every(({ moves }) => moves >= 99));
});

Deno.test("the whole survey night passes, with the strut lengths that the original's model gives", async () => {
  const { passed, visits, waitSeconds, summary } = await rehearse(survey, { configDir: V7 });
  assertEquals([passed, visits], [true, 1021]);
  assert(waitSeconds < 5, `${waitSeconds} s of waiting`);
  for (const [i, expected] of [3547, 1714].entries()) {
    assertAlmostEquals(summary.hexapods[i].maxStrut, expected, expected / 100);
    assertEquals(summary.hexapods[i].movedWhileOpen, 0);
  }
});
