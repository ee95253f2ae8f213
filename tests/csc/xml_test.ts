import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { describeComponent, UsageError } from "../../csc/mod.ts";
import { schemaOfTopic } from "../../csc/kafka/avro_schema.ts";
import { avroCodec } from "../../csc/kafka/mod.ts";
import { conformMessage } from "../../csc/topics/message.ts";
import {
  readXmlComponent,
  xmlComponentNames,
  xmlComponentSource,
  XmlError,
} from "../../csc/xml/mod.ts";
import { findComponent } from "../../mthexapod/cli/find_component.ts";
import { ROOT } from "../support/process.ts";

const XML = `${ROOT}tests/fixtures/xml`;
const COMMANDS = "sal_interfaces/Dome/Dome_Commands.xml";
const EVENTS = "sal_interfaces/Dome/Dome_Events.xml";
const TELEMETRY = "sal_interfaces/Dome/Dome_Telemetry.xml";
const SUBSYSTEMS = "sal_interfaces/SALSubsystems.xml";
const WIND = "interfaces/Dome/wind.avsc";

/** A copy of the fixture, laid out as a checkout is, in which one file at a time can be changed. */
function checkout() {
  const root = Deno.makeTempDirSync();
  const data = `${root}/python/lsst/ts/xml/data`;
  const files = [COMMANDS, EVENTS, TELEMETRY, SUBSYSTEMS, WIND, "sal_interfaces/SALGenerics.xml"];
  for (const file of files) {
    Deno.mkdirSync(`${data}/${file}`.replace(/\/[^/]+$/, ""), { recursive: true });
    Deno.copyFileSync(`${XML}/${file}`, `${data}/${file}`);
  }
  return {
    root,
    data,
    change(file: string, edit: (text: string) => string | Uint8Array) {
      const [path, text] = [`${data}/${file}`, Deno.readTextFileSync(`${XML}/${file}`)];
      const edited = edit(text);
      Deno.writeFileSync(
        path,
        typeof edited === "string" ? new TextEncoder().encode(edited) : edited,
      );
      return { [Symbol.dispose]: () => Deno.writeTextFileSync(path, text) };
    },
    [Symbol.dispose]: () => Deno.removeSync(root, { recursive: true }),
  };
}

const load = (source: string) =>
  import(`data:application/typescript,${encodeURIComponent(source)}`);

Deno.test("XML gives topics, generics, units, descriptions and enumerations", async () => {
  const { component, glossary } = await readXmlComponent(XML, "Dome");
  assertEquals(component, {
    name: "Dome",
    indexed: true,
    commands: {
      enable: {},
      moveAzimuth: { azimuth: { type: "double", units: "deg" } },
      reboot: {},
      setLouvers: { percent: { type: "float", count: 3, units: "%" }, side: { type: "short" } },
    },
    events: {
      heartbeat: { heartbeat: { type: "boolean" } },
      motion: { state: { type: "int" }, locks: { type: "long long" }, reason: { type: "string" } },
    },
    telemetry: {
      slit: { gap: { type: "double", units: "µm" } },
      wind: {
        timestamp: { type: "long long", units: "millisecond" },
        speed: { type: "double", units: "m/s", nullable: true },
      },
    },
    avroTopics: ["wind"],
  });
  assertEquals(glossary.descriptions!.cmd_moveAzimuth, "Turn the dome & its slit.");
  assertEquals(glossary.descriptions!["tel_slit.gap"], "How far it is open.");
  assertEquals(glossary.enumerations, {
    MotionState: { Parked: 0, Turning: 2, Stuck: -1 },
    Locks: { Door: 1, Crane: 2, Wind: 4, Rain: 8 },
    SetLouversSide: { East: 1, West: 2 },
  });
  assertEquals(glossary.fieldEnumerations, {
    "cmd_setLouvers.side": "SetLouversSide",
    "evt_motion.state": "MotionState",
    "evt_motion.locks": "Locks",
  });
  assertEquals(glossary.indices, { North: 1, South: 2 });

  const { indexed, commands } = (await readXmlComponent(XML, "Beacon")).component;
  assertEquals([indexed, commands], [false, { enable: {} }]);
  assertEquals(await xmlComponentNames(`${XML}/sal_interfaces/`), ["Beacon", "Dome"]);
});

Deno.test("an enumeration without values is not guessed to be a field's, and says so", async () => {
  using copy = checkout();
  using _events = copy.change(EVENTS, (xml) => xml.replace("Parked=0", "Parked"));
  const { glossary } = await readXmlComponent(copy.root, "Dome");
  assertEquals(glossary.fieldEnumerations!["evt_motion.state"], undefined);
  const source = await xmlComponentSource(copy.root, "Dome");
  assertMatch(source, /count from 1.*\nexport enum MotionState \{\n +Parked = 1,/);
});

Deno.test("a topic from an Avro file keeps that file's layout, and its nulls", async () => {
  const { topics } = describeComponent((await readXmlComponent(XML, "Dome")).component);
  const wind = topics.get("tel_wind")!;
  const codec = avroCodec(schemaOfTopic("Dome", wind));
  const { fields } = JSON.parse(Deno.readTextFileSync(`${XML}/${WIND}`));
  assertEquals(codec.schema.fields.slice(0, 2), fields);
  for (const [speed, bytes] of [[null, [2, 0]], [2, [2, 2, 0, 0, 0, 0, 0, 0, 0, 64]]] as const) {
    const encoded = codec.encode(conformMessage(wind, { timestamp: 1, speed }) as never);
    assertEquals([...encoded.subarray(0, bytes.length)], [...bytes]);
    assertEquals(conformMessage(wind, codec.decode(encoded)).speed, speed);
  }
});

Deno.test("the printed module holds the definition and its enums, and text stays text", async () => {
  using copy = checkout();
  const text = '*/ extra: {}, /* "\\ ${x} &#x202e; @ts-nocheck';
  using _events = copy.change(EVENTS, (xml) => {
    return xml.replace("Why it changed.", text).replace("unitless", text)
      .replace("Locks_Rain", "class_1st, Dome_Up, Locks_Rain");
  });
  const source = await xmlComponentSource(copy.root, "Dome");
  const module = await load(source);
  assertEquals(module.Dome, (await readXmlComponent(copy.root, "Dome")).component);
  assertEquals(
    [module.MotionState.Stuck, module.SalIndex.South, module.Class._1st, module.Dome_.Up],
    [-1, 2, 5, 6],
  );
  assertMatch(source, /\/\*\* Where the slit should face\. \*\/\n +azimuth:/);
  assert(!source.includes("\u202e"));
});

Deno.test("a file means the same however an editor saved it", async () => {
  using copy = checkout();
  const expected = await readXmlComponent(XML, "Dome");
  const bytes = (text: string) => Uint8Array.from(text, (char) => char.charCodeAt(0));
  const edits = [
    (xml: string) => `\ufeff${xml.replaceAll("\n", "\r\n")}`,
    (xml: string) => bytes(`\xff\xfe${xml.replace("UTF-8", "UTF-16").replace(/./gs, "$&\0")}`),
    (xml: string) => bytes(xml.replace("UTF-8", "ISO-8859-1")),
    (xml: string) =>
      xml.replace("double", "\n dou<!-- a note -->ble\n").replace("µm", "<![CDATA[$&]]>"),
  ];
  for (const edit of edits) {
    using _file = copy.change(TELEMETRY, edit);
    assertEquals(await readXmlComponent(copy.root, "Dome"), expected);
  }
  Deno.renameSync(`${copy.data}/${EVENTS}`, `${copy.data}/${EVENTS.replace("_Ev", "_ev")}`);
  assertEquals(await readXmlComponent(copy.root, "Dome"), expected);
});

Deno.test("a fault in a file gets its file, line and cause", async () => {
  using copy = checkout();
  const entities = '<!DOCTYPE a [\n<!ENTITY b "bb">\n<!ENTITY c "&b;&b;">\n]>\n<SALCommandSet>';
  for (
    const [file, from, to, fault] of [
      [COMMANDS, "</Units>", "</Unit>", /, line 10: /],
      [COMMANDS, "&amp;", "&nbsp;", /, line 5: "&nbsp;" is not one of XML's entities/],
      [COMMANDS, "&amp;", "<!-- & -->\n&\n", /, line 6: "&" is not one of XML's entities/],
      [COMMANDS, "&amp;", "&#0;", /, line 5: /],
      [COMMANDS, /<\/SALCommandSet>/, "", /, line \d+: /],
      [COMMANDS, /.*/s, "", /, line 1: /],
      [COMMANDS, "<SALCommandSet>", entities, /, line 2: a DOCTYPE is not allowed/],
      [COMMANDS, "deg", "<a>".repeat(1e5), /, line 10: elements nest more than 32 deep/],
      [COMMANDS, /SALCommandSet/g, "SALEventSet", /, line 2: .* expected <SALCommandSet>/],
      [COMMANDS, "double", "real", /, line 9: <IDL_Type> is "real": expected one of boolean/],
      [COMMANDS, /<IDL_Type>.*/, "", /, line 6: <item> has no <IDL_Type>/],
      [COMMANDS, /<Units>.*/, "$&$&", /, line 10: <item> has <Units> twice/],
      [COMMANDS, ">3<", ">3.5<", /, line 22: <Count> is "3.5": expected a whole number/],
      [COMMANDS, ">side<", ">percent<", /, line 25: .* no other field has/],
      [COMMANDS, ">side<", ">salIndex<", /, line 25: .* no other field has/],
      [COMMANDS, ">side<", ">__proto__<", /, line 25: .* expected a letter/],
      [COMMANDS, "setLouvers", "enable", /, line 15: .* no other topic has/],
      [EVENTS, "=2", "=two", /, line 3: "MotionState_Turning=two" is not NAME or NAME=INTEGER/],
      [SUBSYSTEMS, "csc,", "csd,", /, line 7: SALGenerics.xml has no "csd"; did you mean "csc"/],
      [WIND, '"long"', '"bytes"', /: .* timestamp has the type/],
    ] as const
  ) {
    using _file = copy.change(file, (text) => text.replace(from, to));
    const { message } = await assertRejects(() => readXmlComponent(copy.root, "Dome"), XmlError);
    assertMatch(message, new RegExp(`^Cannot read .*/${file.split("/").at(-1)}${fault.source}`));
  }
  using _name = copy.change(SUBSYSTEMS, (text) => text.replace("Beacon", "../Dome"));
  await assertRejects(() => readXmlComponent(copy.root, "../Dome"), XmlError, "a capital letter");
  Deno.truncateSync(`${copy.data}/${EVENTS}`, 2 ** 24 + 1);
  await assertRejects(() => readXmlComponent(copy.root, "Dome"), XmlError, "larger than 16 MiB");
});

Deno.test("a wrong folder or name gets its cause", async () => {
  for (
    const [directory, name, fault] of [
      [XML, "dome", 'did you mean "Dome"?'],
      [`${XML}/none`, "Dome", "there is no such folder"],
      [`${XML}/${SUBSYSTEMS}`, "Dome", "it is not a folder"],
      [`${XML}/interfaces`, "Dome", "it has no SALSubsystems.xml"],
    ]
  ) await assertRejects(() => readXmlComponent(directory, name), XmlError, fault);
});

Deno.test("the command line resolves NAME[:INDEX] from XML, or else from what is built in", async () => {
  const find = (word: string, xml?: string) => {
    const args = { has: (name: string) => name === "url", string: () => xml };
    return findComponent(word, args as never, new AbortController().signal);
  };
  for (
    const [word, xml, expected] of [
      ["2", undefined, "MTHexapod 2"],
      ["sim", XML, "Simulator 0"],
      ["ESS:107", undefined, "ESS 107"],
      ["Dome", XML, "Dome 0"],
      ["Dome:south", XML, "Dome 2"],
    ] as const
  ) {
    const { component, index } = await find(word, xml);
    assertEquals(`${component.name} ${index}`, expected);
  }
  for (
    const [word, xml, fault] of [
      ["3", undefined, "expected 1 or 2 or sim"],
      ["MTRotater", undefined, 'did you mean "MTRotator"?'],
      ["Dome", undefined, "give --xml DIR"],
      ["Beacon:1", XML, "Beacon has no index"],
      ["Dome:", XML, "a whole number up to 2147483647, or North, or South"],
      ["Dome:2147483648", XML, "a whole number"],
    ] as const
  ) await assertRejects(() => find(word, xml), UsageError, fault);
});
