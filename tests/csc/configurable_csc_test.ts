import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import {
  type ConfigOf,
  ConfigurableCsc,
  type ConfigurableOptions,
  ExpectedError,
  State,
  Test,
} from "../../csc/mod.ts";
import { assertNextSample, startCsc } from "../../csc/testing/mod.ts";
import { VirtualClock } from "../../tcpip/mod.ts";
import { folder, INIT, LAMP, lampFiles } from "./config/fixtures.ts";
import { drain, refusal } from "./fixtures.ts";

class Configured extends ConfigurableCsc<typeof Test, typeof LAMP.schema> {
  static override readonly version = "1";
  static override getConfigPkg() {
    return "ts_config_lamps";
  }
  configs: [State, ConfigOf<typeof LAMP.schema>][] = [];

  constructor(options: ConfigurableOptions) {
    super({
      ...options,
      component: Test,
      index: 1,
      configSchema: LAMP.schema,
      allowMissingCallbacks: true,
    });
  }

  configure(config: ConfigOf<typeof LAMP.schema>) {
    if (config.watts === 13) throw new ExpectedError("unlucky");
    this.configs.push([this.summaryState, config]);
  }
}

const start = (options: ConfigurableOptions, clock = new VirtualClock()) =>
  startCsc((domain) => new Configured({ domain, site: "", ...options }), { clock });

function withEnv(name: string, value: string | undefined) {
  const set = (text?: string) =>
    text === undefined ? Deno.env.delete(name) : Deno.env.set(name, text);
  const old = Deno.env.get(name);
  set(value);
  return { [Symbol.dispose]: () => set(old) };
}

Deno.test("the site and the directory come from the environment, or construction fails", async () => {
  using dir = folder({ "Test/v2/_init.yaml": INIT });
  using _noSite = withEnv("LSST_SITE", undefined);
  assertThrows(() => new Configured({ configDir: dir.path }), ExpectedError, "set LSST_SITE");
  using _site = withEnv("LSST_SITE", "base");
  assertThrows(() => new Configured({}), ExpectedError, "set TS_CONFIG_LAMPS_DIR");
  assertThrows(
    () => new Configured({ configDir: `${dir.path}/none` }),
    ExpectedError,
    "does not exist",
  );
  using _package = withEnv("TS_CONFIG_LAMPS_DIR", dir.path);
  await using rig = await start({ site: undefined });
  const { csc } = rig;
  assertEquals([csc.site, csc.configDir, csc.schemaVersion], ["base", `${dir.path}/Test/v2`, "v2"]);
  assertThrows(
    () => csc.configDir = `${csc.configDir}/_init.yaml`,
    ExpectedError,
    "not a directory",
  );
  await csc.readConfigDir();
  await assertNextSample(rig.remote.evt.configurationsAvailable, { version: "" });
  assertEquals(rig.logs.filter(({ message }) => /Cannot find the version/.test(message)).length, 1);
});

Deno.test("start configures in STANDBY, and both events describe the files", async () => {
  using dir = folder({
    "_init.yaml": INIT,
    "_base.yaml": "lit: on",
    "b.yaml": "watts: 2",
    "a.yaml": "",
  });
  dir.commit("v1");
  dir.write("b.yaml", "watts: 3");
  await using rig = await start({
    configDir: dir.path,
    site: "base",
    initialState: State.DISABLED,
    override: "b.yaml",
  });
  const { cmd, evt } = rig.remote;
  const about = {
    version: dir.git("describe", "--all", "--long", "--always", "--dirty"),
    schemaVersion: "v2",
  };
  const { url } = await assertNextSample(evt.configurationsAvailable, {
    ...about,
    overrides: "a.yaml,b.yaml",
  });
  assertEquals(Deno.realPathSync(new URL(url)), dir.path);
  const applied = { ...about, url, configurations: "_init.yaml,_base.yaml,b.yaml", otherInfo: "" };
  await assertNextSample(evt.configurationApplied, applied);
  await cmd.standby.start();
  await cmd.start.start({ configurationOverride: "b.yaml:v1" });
  await assertNextSample(evt.configurationApplied, applied);
  assertEquals(
    rig.csc.configs.map(([state, { watts, lit }]) => [state, watts, lit]),
    [[State.STANDBY, 3, true], [State.STANDBY, 2, true]],
  );
});

Deno.test("a bad configuration keeps STANDBY, and the next start works", async () => {
  await using rig = await start({
    configDir: lampFiles({ "typo.yaml": "wats: 1", "odd.yaml": "watts: 13" }),
  });
  const { cmd, evt } = rig.remote;
  for (
    const [configurationOverride, reason] of [
      ["typo.yaml", 'typo.yaml: wats: unknown key; did you mean "watts"?'],
      ["odd.yaml", "unlucky"],
      ["none.yaml", "no such file"],
      ["_init.yaml", 'cannot start with "_"'],
      ["../a.yaml", "inside the configuration directory"],
      ["odd.yaml:--output=x", "expected a tag"],
    ]
  ) {
    assertStringIncludes((await refusal(cmd.start.start({ configurationOverride })))[2], reason);
    assertEquals([rig.csc.summaryState, evt.configurationApplied.hasData], [State.STANDBY, false]);
  }
  await cmd.start.start();
  assertEquals(rig.csc.configs.map(([, { watts, lit }]) => [watts, lit]), [[40, false]]);
});

Deno.test("the directory is watched in STANDBY only, and still after a failed start", async () => {
  const clock = new VirtualClock();
  await using idle = await start({ configDir: lampFiles(), initialState: State.DISABLED }, clock);
  idle.csc.configDir = lampFiles({ "new.yaml": "" });
  await using rig = await start({ configDir: lampFiles() }, clock);
  await refusal(rig.remote.cmd.start.start({ configurationOverride: "new.yaml" }));
  rig.csc.configDir = lampFiles({ "new.yaml": "" });
  for (const overrides of ["", "new.yaml"]) {
    await assertNextSample(rig.remote.evt.configurationsAvailable, { overrides });
  }
  await clock.sleep(10);
  assertEquals(drain(idle.remote.evt.configurationsAvailable).map(({ overrides }) => overrides), [
    "",
  ]);
});
