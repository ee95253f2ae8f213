import { assert, assertAlmostEquals, assertEquals, assertMatch } from "@std/assert";
import { Domain, GatewayBus, MTHexapod, Remote, State } from "../../csc/mod.ts";
import { consoleFiles } from "../../mthexapod/console/files.ts";
import PAGE from "../../mthexapod/console/page.json" with { type: "json" };
import { fixed, parseNumber } from "../../mthexapod/console/page/format.js";
import { axisRanges, positionProblem, strutChanges } from "../../mthexapod/console/page/pose.js";
import {
  AXES,
  CAMERA_GEOMETRY,
  FAULT_KINDS,
  inverseKinematics,
  M2_GEOMETRY,
  Position,
  positionFault,
  STATUS_BITS,
  STRUT_RANGE,
} from "../../mthexapod/mod.ts";
import { readPage } from "../../tools/pack_page.ts";
import { FREE_PORTS, hexrot, Process, ROOT, startMock, whenReady } from "../support/process.ts";

async function get(url: string) {
  const response = await fetch(url);
  return { status: response.status, headers: response.headers, body: await response.text() };
}

/** Checks that a server has every file of the page, as it is on disk. */
async function assertServesPage(url: string) {
  for (const [name, text] of Object.entries(readPage())) {
    const { body } = await get(`${url}/${name === "index.html" ? "" : name}`);
    assertEquals(body, text, `${name} differs`);
  }
}

Deno.test("page.json holds the page's files as they are on disk", () => {
  const [packed, onDisk]: Record<string, string>[] = [PAGE, readPage()];
  const stale = Object.keys({ ...packed, ...onDisk }).filter((it) => packed[it] !== onDisk[it]);
  assertEquals(stale, [], "page.json is stale: run `deno task page`");
});

Deno.test("every file that the page names is served, and every served file is named", () => {
  const files = consoleFiles();
  const reached = new Set(["/"]);
  for (const path of reached) {
    assert(path in files, `${path} is not served`);
    const code = files[path].body.replace(/\/\*\*[^]*?\*\//g, "");
    for (const [, name] of code.matchAll(/(?:href=|src=|from |fetch\()"(?:\.\/)?([^"]+)"/g)) {
      reached.add(`/${name}`);
    }
  }
  assertEquals([...reached].sort(), Object.keys(files).sort());
  for (const { type } of Object.values(files)) assertMatch(type, /^\w+\/[\w+]+; charset=utf-8$/);
});

Deno.test("the page's limit check agrees with the CSC's", () => {
  for (const geometry of [CAMERA_GEOMETRY, M2_GEOMETRY]) {
    const { limits } = geometry;
    const verdicts = new Set<string | undefined>();
    for (let n = 0; n < 2000; n++) {
      // Irrational steps fill a box a little wider than the limits, evenly.
      const axes = axisRanges(limits).map(([, max], i) => {
        return 1.03 * max * (2 * (n * Math.sqrt([2, 3, 5, 7, 11, 13][i]) % 1) - 1);
      });
      const pivot = n % 2 ? geometry.pivot : [1e5, -2e5, 3e6];
      const position = Position.fromArray(axes);
      const expected = inverseKinematics(geometry, position, { pivot });
      strutChanges(geometry, axes, pivot).forEach((change, i) => {
        assertAlmostEquals(change, expected[i], 1e-6);
      });
      const envelope = { geometry, limits, pivot, strutRange: STRUT_RANGE, axes: AXES };
      const [page, csc] = [
        positionProblem(axes, envelope)?.text,
        positionFault(geometry, position, { pivot }),
      ]
        .map((text) => text?.match(/^(strut \d|\w)/)?.[0]);
      assertEquals(page, csc);
      verdicts.add(csc);
    }
    assert([undefined, ...AXES, "strut 1"].every((verdict) => verdicts.has(verdict)));
  }
});

Deno.test("the page reads only decimal numbers, and prints no negative zero", () => {
  assertEquals([" -1.5e2 ", "−3", ".5"].map(parseNumber), [-150, -3, 0.5]);
  for (const text of ["", "0x10", "1,5", "1e999", "Infinity", "3 mm"]) {
    assertEquals(parseNumber(text), NaN, text);
  }
  assertEquals([-0.04, -0.06, NaN].map((value) => fixed(value, 1)), ["0.0", "-0.1", "–"]);
});

Deno.test("hexrot mock serves the page and its facts, under a strict policy", async () => {
  await using mock = await startMock(["--speed", "0.5"]);
  await assertServesPage(mock.url);
  const { headers } = await get(mock.url);
  assertMatch(headers.get("content-security-policy")!, /^default-src 'none'; script-src 'self';/);
  const facts = JSON.parse((await get(`${mock.url}/facts.json`)).body);
  assertEquals(facts.hexapods[1], { index: 2, name: "M2", geometry: M2_GEOMETRY });
  assertEquals(facts.statusBits, STATUS_BITS);
  assertEquals(facts.simulator.faultKinds, FAULT_KINDS);
  assertEquals(facts.toEnabled[State.FAULT], ["standby", "start", "enable"]);
  assertEquals(facts.patience, 2);
});

Deno.test("the link has the token, and the line of JSON has not", async () => {
  const env = { HEXROT_TOKEN: crypto.randomUUID() };
  await using mock = await startMock([], { env });
  assertMatch(mock.url, /^http:\/\/127\.0\.0\.1:\d+$/);
  await using server = hexrot(["console", "--url", mock.url, "--port", "0"], { env });
  const link = (await server.line(/^Console/)).split(/ +/)[1];
  assertEquals((await get(link)).status, 200);
  assertEquals((await get(new URL(link).origin)).status, 403);
});

Deno.test("hexrot console passes commands to another gateway, and ends on SIGTERM", async () => {
  await using mock = await startMock();
  await using server = await whenReady(
    hexrot(["console", "--url", mock.url, "--port", "0", "--json"]),
  );
  assertEquals(server.stdout, [JSON.stringify({ url: server.url })]);
  await assertServesPage(server.url);
  {
    await using bus = new GatewayBus({ url: server.url });
    await using domain = new Domain({ bus });
    const remote = new Remote({ domain, component: MTHexapod, index: 2 });
    await remote.startTask;
    assertEquals((await remote.cmd.start.start({})).result, "Done");
  }
  server.child.kill("SIGTERM");
  assertEquals(await server.done, 0);
});

Deno.test("hexrot console names what keeps it from starting", async () => {
  await using mock = await startMock(["--token", crypto.randomUUID()]);
  const cases: [string[], number, RegExp][] = [
    [[], 2, /^Cannot find the CSCs: give --url, or set LSST_KAFKA_BROKER_ADDR$/],
    [["--url", "nonsense"], 2, /must look like http:\/\/host:port$/],
    [["--url", mock.url, "--host", "0.0.0.0"], 2, /^Cannot listen on 0\.0\.0\.0 without a token/],
    [["--url", mock.url], 1, /^Cannot join the gateway at .*is the token right\?$/],
  ];
  for (const [args, code, message] of cases) {
    await using server = hexrot(["console", "--port", "0", ...args]);
    const result = await server.result();
    assertMatch(result.err, message);
    assertEquals([result.code, result.out], [code, ""]);
  }
});

Deno.test("the page comes along when the package is imported from a URL", async () => {
  await using host = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async ({ url }) => {
      const { pathname } = new URL(url);
      const headers = {
        "content-type": pathname.endsWith(".ts") ? "text/typescript" : "text/plain",
      };
      return new Response(await Deno.readFile(ROOT + pathname), { headers });
    },
  );
  const address = `127.0.0.1:${host.addr.port}`;
  await using mock = await whenReady(
    new Process(Deno.execPath(), [
      ...["run", "--quiet", "--config", `${ROOT}deno.json`, "-P=mock", `--allow-import=${address}`],
      ...[`--reload=http://${address}`, `http://${address}/mthexapod/cli/main.ts`],
      ...["mock", ...FREE_PORTS, "--json"],
    ]),
  );
  await assertServesPage(mock.url);
});
