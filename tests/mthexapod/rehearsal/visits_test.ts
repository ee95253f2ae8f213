import { DatabaseSync } from "node:sqlite";
import { assert, assertAlmostEquals, assertEquals, assertRejects } from "@std/assert";
import {
  readVisits,
  type ReadVisitsOptions,
  VisitsError,
} from "../../../mthexapod/rehearsal/mod.ts";
import { follow } from "../../../mthexapod/rehearsal/sky.ts";

const HEADER = "observationId,observationStartMJD,altitude,azimuth,rotTelPos,filter,visitTime";
const ROWS = ["7,60796.5,76.25,1.75,-44.5,r,34.0", "8,60796.5005,70,350.125,270,g_6,15"];
const CLEAN = [HEADER, ...ROWS, ""].join("\n");

async function read(
  content: string | Uint8Array | ((path: string) => void),
  options?: ReadVisitsOptions,
) {
  const path = Deno.makeTempFileSync();
  try {
    if (typeof content === "function") content(path);
    else if (typeof content === "string") Deno.writeTextFileSync(path, content);
    else Deno.writeFileSync(path, content);
    return (await readVisits(path, options)).map(({ place: _, ...visit }) => visit);
  } finally {
    Deno.removeSync(path);
  }
}

function table(header: (line: string) => string, row = header) {
  return [header(HEADER), ...ROWS.map(row)].join("\n");
}

function sqlite(sql: string) {
  return (path: string) => {
    using database = new DatabaseSync(path);
    database.exec(sql);
  };
}

const SURVEY = sqlite(`CREATE TABLE observations (${HEADER}, night, band);
  INSERT INTO observations VALUES (1, 60795.5, 50, 0, 0, 'u_24', 30, 3, 'u'),
    (8, 60796.5005, 70, 350.125, 270, 'g_6', 15, 4, NULL),
    (7, 60796.5, 76.25, 1.75, -44.5, 'r_57', 34, 4, 'r')`);

Deno.test("a file of visits gives the same night however it was saved", async () => {
  const expected = await read(CLEAN);
  const noon = Date.UTC(2025, 4, 1, 12) / 1000 + 37;
  assertEquals(expected[0], {
    ...{ id: "7", start: noon, duration: 34 },
    ...{ altitude: 76.25, azimuth: 1.75, rotation: -44.5, band: "r" },
  });
  assertAlmostEquals(expected[1].start, noon + 43.2, 1e-5);
  assertEquals(expected[1].rotation, -90);
  const german = CLEAN.replaceAll(",", ";").replaceAll(".", ",");
  const utf16 = Uint16Array.from(`\ufeff${CLEAN.replaceAll(",", "\t")}`, (c) => c.charCodeAt(0));
  const forms = {
    "BOM and CRLF": `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`,
    "UTF-16 with tabs": new Uint8Array(utf16.buffer),
    "decimal commas": `sep=;\n${german}`,
    "grouped thousands": german.replaceAll("60796", "60.796"),
    "quoted decimal commas": german.replace(/[^;\n]+/g, '"$&"').replaceAll(";", ","),
    "other case, and units": table(
      (line) => line.toUpperCase().replace("UDE", "UDE (deg)"),
      String,
    ),
    "spaces": CLEAN.replaceAll(",", " , ").replace("-", "−"),
    "an index": table((line) => `,${line}`, (line) => `0,${line}`),
    "a title and empty rows": `"Plan, by altitude\n\n${CLEAN.replaceAll("\n", "\n,,,\n\n")}# end`,
    "notes": `${HEADER},note\n${ROWS[0]},"two,\nlines"\n${ROWS[1]},0.7" seeing`,
    "an open quote": `${HEADER},note\n${ROWS[0]},"open\n${ROWS[1]},none`,
    "two files joined, out of order": [HEADER, ROWS[1], HEADER, ROWS[0]].join("\n"),
  };
  for (const [name, form] of Object.entries(forms)) assertEquals(await read(form), expected, name);
  assertEquals(await read(SURVEY, { night: 4 }), expected);
  assertEquals((await read(SURVEY, { night: "all" })).map(({ id }) => id), ["1", "7", "8"]);
});

Deno.test("a file that makes no night is refused with the line and the cause", async () => {
  const cases: [Parameters<typeof read>[0], string, ReadVisitsOptions?][] = [
    ["", "it is empty"],
    [HEADER, "it has no visits"],
    ["a,b\n1,2", "it has no header with the columns observationStartMJD, "],
    ["PK\x03\x04", "it is a workbook"],
    [CLEAN.replace("rotTelPos", "rotTellPos"), 'no column rotTelPos; did you mean "rotTellPos"?'],
    [CLEAN.replace("filter", "glass"), "it has no column band or filter"],
    [CLEAN.replace("observationId", "Azimuth"), "it has the column azimuth twice"],
    [`\n${CLEAN.replace("\n8", "\n\n8").replace(",70,", ",,")}`, "line 5: altitude is empty"],
    [CLEAN.replace("76.25", "96"), 'line 2: altitude is "96", expected degrees from 0 to 90'],
    [CLEAN.replace("76.25", "0x10"), 'line 2: altitude is "0x10"'],
    [CLEAN.replace("76.25", "76,25"), "line 2 has 8 cells, but the header has 7"],
    [CLEAN.replace("76.25", '"76,25"'), 'line 2: altitude is "76,25"'],
    [CLEAN.replace("60796.5,", "2460797,"), "expected a Modified Julian Date"],
    [CLEAN.replace(",g_6,", ",,"), "line 3: filter is empty"],
    [CLEAN.replace("76.25", "1.33").replace(",70,", ",1.22,"), "look like radians"],
    [CLEAN.replace("34.0", "50"), "visit 8 (line 3) overlaps visit 7 (line 2): it starts 6.8 s"],
    [CLEAN.replace("60796.5005", "60896.5"), "visit 8 (line 3) is more than 45 days after"],
    [CLEAN, "it has no column night", { night: 1 }],
    [SURVEY, "it has nights 3 to 4: pick one with --night N"],
    [SURVEY, "it has no night 9, only nights 3 to 4", { night: 9 }],
    [sqlite("CREATE TABLE other (a)"), "it has no table named observations"],
    [(path) => Deno.writeFileSync(path, Uint8Array.of(1, 2, 0, 0, 3)), "not a text file"],
  ];
  for (const [content, cause, options] of cases) {
    await assertRejects(() => read(content, options), VisitsError, cause);
  }
  await assertRejects(() => readVisits("no such night.csv"), VisitsError, "there is no such file");
});

Deno.test("one column that may be in radians draws a warning", async () => {
  const rows = [1, 2, 3, 4, 5].map((i) => `${i},60796.${i},60,${50 * i},0.${i},r,30`);
  const warnings: string[] = [];
  await read([HEADER, ...rows].join("\n"), { warn: (text) => warnings.push(text) });
  assertEquals(warnings.map((text) => text.split(":")[0]), ["No rotTelPos is beyond 6.28"]);
});

Deno.test("a field is followed at the rates that spherical astronomy gives", () => {
  const radian = Math.PI / 180;
  const [sky, latitude] = [360 / 86164.0905, -30.2446 * radian];
  for (const [altitude, azimuth] of [[40, 90], [60, 0], [75, 200], [25, 359.9999], [80, 180]]) {
    const visit = { id: "", start: 0, duration: 30, altitude, azimuth, rotation: 10, band: "r" };
    const [before, now, after] = [-0.5, 0, 0.5].map((seconds) => follow(visit, seconds));
    const [h, a] = [altitude * radian, azimuth * radian];
    const rates = {
      elevation: sky * Math.cos(latitude) * Math.sin(a),
      azimuth: sky * (Math.sin(latitude) - Math.cos(latitude) * Math.cos(a) * Math.tan(h)),
      rotation: -sky * Math.cos(latitude) * Math.cos(a) / Math.cos(h),
    };
    for (
      const [key, at] of [["elevation", altitude], ["azimuth", azimuth], ["rotation", 10]] as const
    ) {
      assertAlmostEquals(now[key], at, 1e-9);
      assert(Math.abs(after[key] - before[key] - rates[key]) < 1e-8, `${key} at ${azimuth}`);
    }
  }
});
