import { didYouMean, messageOf } from "../../tcpip/mod.ts";
import type { ExplainedComponent, FieldSpec, SalType } from "../definition/component.ts";
import { describeComponent } from "../definition/component_info.ts";
import { DefinitionBuilder } from "../definition/definition_builder.ts";
import {
  isName,
  NAME_RULE,
  RESERVED_FIELD,
  SAL_TYPES,
  topicNames,
} from "../definition/sal_names.ts";
import { definitionSource } from "../definition/definition_source.ts";
import { addAvroTopic } from "../kafka/avro_topic.ts";
import { type Element, readRoot } from "./element.ts";
import { Enumerations, membersOf } from "./enumerations.ts";
import { namesIn, readText, statOf } from "./files.ts";
import { XmlError } from "./xml_error.ts";

/** Where `sal_interfaces` may be, from the folder that the user names. */
const PLACES = [
  "",
  "/sal_interfaces",
  "/data/sal_interfaces",
  "/python/lsst/ts/xml/data/sal_interfaces",
];

/** The end of each of a component's file names, and the element of a topic in that file. */
const FILES = { Commands: "SALCommand", Events: "SALEvent", Telemetry: "SALTelemetry" };

const COUNTED = "The XML leaves out values, so they count from 1. The component may use others.";

async function findInterfaces(directory: string): Promise<string> {
  const info = await statOf(directory);
  for (const place of info?.isDirectory ? PLACES : []) {
    const folder = directory.replace(/\/+$/, "") + place;
    if (await statOf(`${folder}/SALSubsystems.xml`)) return folder;
  }
  const fault = !info
    ? "there is no such folder"
    : info.isDirectory
    ? "it has no SALSubsystems.xml"
    : "it is not a folder";
  throw new XmlError(
    `Cannot read ${directory}: ${fault}; give a checkout of ts_xml, or its sal_interfaces`,
  );
}

async function readSubsystems(folder: string): Promise<Map<string, Element>> {
  const root = await readRoot(`${folder}/SALSubsystems.xml`, "SALSubsystemSet");
  const subsystems = new Map<string, Element>();
  for (const subsystem of root.all("SALSubsystem")) {
    const name = subsystem.required("Name");
    if (subsystems.has(name.text)) name.refuse("a name that no other component has");
    subsystems.set(name.text, subsystem);
  }
  return subsystems;
}

/** A topic's name on the wire. The XML puts the component's name and an underscore before it. */
function salNameOf(topic: Element): string {
  const name = topic.required("EFDB_Topic");
  return /^[^_]+_(.+)$/s.exec(name.text)?.[1] ?? name.refuse("COMPONENT_TOPIC");
}

/** The generic topics that a component has: the mandatory ones, and those that it adds. */
async function genericTopics(folder: string, subsystem: Element): Promise<Set<Element>> {
  const root = await readRoot(`${folder}/SALGenerics.xml`, "SALObjects");
  const topics = root.children.flatMap(({ children }) => children)
    .filter(({ name }) => Object.values(FILES).includes(name));
  const labelsOf = (topic: Element): string[] => {
    return [salNameOf(topic), topic.optional("Category")?.text ?? ""];
  };
  const list = subsystem.all("AddedGenerics")[0] ?? subsystem.required("AddedGenerics");
  const added = list.text.split(",").map((label) => label.trim()).filter(Boolean);
  const known = topics.flatMap(labelsOf);
  for (const label of added.filter((label) => !known.includes(label))) {
    list.fail(`SALGenerics.xml has no "${label.slice(0, 60)}"${didYouMean(label, known)}`);
  }
  const wanted = ["mandatory", ...added];
  return new Set(topics.filter((topic) => labelsOf(topic).some((label) => wanted.includes(label))));
}

function fieldOf(item: Element): FieldSpec {
  const [typeName, length] = [item.required("IDL_Type"), item.optional("Count")];
  const type = typeName.text.replace(/\s+/g, " ") as SalType;
  if (!SAL_TYPES.includes(type)) typeName.refuse(`one of ${SAL_TYPES.join(", ")}`);
  const count = Number(length?.text ?? 1);
  if (length && !(/^\+?\d+$/.test(length.text) && count >= 1 && count <= 65536)) {
    length.refuse("a whole number from 1 to 65536");
  }
  const units = item.optional("Units")?.text ?? "unitless";
  // SAL has no arrays of strings, and ignores a string's count.
  return {
    type,
    ...count > 1 && type !== "string" && { count },
    ...units !== "unitless" && { units },
  };
}

/** Adds a topic, and returns the names of its fields' enumerations by the fields' keys. */
function addTopic(
  builder: DefinitionBuilder,
  topic: Element,
  enumerations: Enumerations,
): [key: string, enumeration: string][] {
  const salName = salNameOf(topic);
  const { name, attrName } = topicNames(salName);
  const title = topic.required("EFDB_Topic");
  if (!isName(name)) title.refuse(`it to end in ${NAME_RULE}`);
  if (builder.has(salName)) title.refuse("a name that no other topic has, the generics included");
  const fields = new Map<string, FieldSpec>();
  const named: [string, string][] = [];
  builder.describe(attrName, topic.optional("Description")?.text);
  for (const item of topic.all("item")) {
    const field = item.required("EFDB_Name");
    if (!isName(field.text)) field.refuse(NAME_RULE);
    if (fields.has(field.text) || RESERVED_FIELD.test(field.text)) {
      field.refuse("a name that no other field has, the common ones included");
    }
    const [key, spec] = [`${attrName}.${field.text}`, fieldOf(item)];
    const [description, own] = [item.optional("Description")?.text, item.optional("Enumeration")];
    fields.set(field.text, spec);
    builder.describe(key, description);
    if (["string", "boolean", "float", "double"].includes(spec.type)) continue;
    const enumeration = own
      ? enumerations.addOwn(name, field.text, own)
      : enumerations.guess(field.text, description ?? "");
    if (enumeration) named.push([key, enumeration]);
  }
  builder.add(salName, Object.fromEntries(fields));
  return named;
}

/** The cameras have more telemetry in Avro files, which replace any XML topic of the same name. */
async function addAvroFiles(builder: DefinitionBuilder, folder: string): Promise<void> {
  for (const file of (await namesIn(folder)).filter((file) => /^\w+\.avsc$/.test(file))) {
    const text = await readText(`${folder}/${file}`);
    try {
      addAvroTopic(builder, file.replace(".avsc", ""), JSON.parse(text));
    } catch (cause) {
      throw new XmlError(`Cannot read ${folder}/${file}: ${messageOf(cause)}`, { cause });
    }
  }
}

/**
 * The names of the components that a checkout of ts_xml defines, in alphabetical order.
 *
 * @param directory The checkout's root, or its `sal_interfaces`.
 * @throws {XmlError} If the list cannot be read.
 */
export async function xmlComponentNames(directory: string): Promise<string[]> {
  return [...(await readSubsystems(await findInterfaces(directory))).keys()].sort();
}

/**
 * Reads a component's topics, units, descriptions and enumerations from a checkout of ts_xml. A
 * file may have up to 16 MiB and nest 32 deep, and may not have a DOCTYPE.
 *
 * @example
 * ```ts
 * import { readXmlComponent } from "@hexrot/stack/csc/xml";
 *
 * const { component, glossary } = await readXmlComponent("tests/fixtures/xml", "Dome");
 * console.log(component.commands.moveAzimuth); // { azimuth: { type: "double", units: "deg" } }
 * console.log(glossary.enumerations?.MotionState);
 * ```
 *
 * @param directory The checkout's root, or its `sal_interfaces`.
 * @throws {XmlError} Naming the file and line at fault, or the component with the nearest name.
 */
export async function readXmlComponent(
  directory: string,
  name: string,
): Promise<ExplainedComponent> {
  const folder = await findInterfaces(directory);
  const subsystems = await readSubsystems(folder);
  const subsystem = subsystems.get(name);
  if (!subsystem) {
    const hint = didYouMean(name, subsystems.keys());
    throw new XmlError(`There is no component "${name.slice(0, 60)}" in ${directory}${hint}`);
  }
  // The name becomes part of a path.
  if (!/^[A-Z][A-Za-z\d]{0,127}$/.test(name)) {
    subsystem.required("Name").refuse("a capital letter, and then letters or digits");
  }
  const topics = [...await genericTopics(folder, subsystem)];
  const enumerations = new Enumerations();
  const files = await namesIn(`${folder}/${name}`);
  for (const [suffix, tag] of Object.entries(FILES)) {
    const wanted = `${name}_${suffix}.xml`;
    const file = [wanted, ...files].find((file) => {
      return files.includes(file) && file.toLowerCase() === wanted.toLowerCase();
    });
    if (!file) continue;
    const root = await readRoot(`${folder}/${name}/${file}`, `${tag}Set`);
    for (const element of root.all("Enumeration")) enumerations.addShared(element);
    for (const topic of root.all(tag)) topics.push(topic);
  }
  const builder = new DefinitionBuilder();
  builder.describe("", subsystem.optional("Description")?.text);
  const named = topics.flatMap((topic) => addTopic(builder, topic, enumerations));
  for (const counted of enumerations.counted) builder.describe(`enum_${counted}`, COUNTED);
  await addAvroFiles(builder, `${folder}/../interfaces/${name}`);

  const index = subsystem.required("IndexEnumeration");
  const { component, glossary } = builder.build(name, index.text !== "no");
  try {
    describeComponent(component);
  } catch (cause) {
    throw new XmlError(`Cannot read ${folder}/${name}: ${messageOf(cause)}`, { cause });
  }
  return {
    component,
    glossary: {
      ...glossary,
      enumerations: enumerations.all,
      fieldEnumerations: Object.fromEntries(named),
      indices: Object.fromEntries(/^(no|any)$/.test(index.text) ? [] : membersOf(index)),
    },
  };
}

/**
 * Writes a TypeScript module that exports a component's definition and its enumerations, from a
 * checkout of ts_xml.
 *
 * @example
 * ```ts
 * import { xmlComponentSource } from "@hexrot/stack/csc/xml";
 *
 * console.log(await xmlComponentSource("tests/fixtures/xml", "Dome"));
 * ```
 *
 * @throws {XmlError} As {@link readXmlComponent} does.
 */
export async function xmlComponentSource(directory: string, name: string): Promise<string> {
  return definitionSource(await readXmlComponent(directory, name), "the XML of ts_xml");
}
