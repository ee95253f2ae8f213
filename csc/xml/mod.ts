/**
 * Definitions of the observatory's components, read from a checkout of its interface repository,
 * ts_xml.
 *
 * ```ts
 * import { Controller, Domain, Remote } from "@hexrot/stack/csc";
 * import { readXmlComponent } from "@hexrot/stack/csc/xml";
 *
 * const { component } = await readXmlComponent("tests/fixtures/xml", "Dome");
 * await using domain = new Domain();
 * const controller = new Controller({ domain, component, index: 1 });
 * const remote = new Remote({ domain, component, index: 1 });
 * await Promise.all([controller.startTask, remote.startTask]);
 *
 * controller.cmd.moveAzimuth.callback = ({ azimuth }) => console.log(azimuth);
 * await remote.cmd.moveAzimuth.start({ azimuth: 90 });
 * ```
 *
 * @module
 */

export { readXmlComponent, xmlComponentNames, xmlComponentSource } from "./read_component.ts";
export { XmlError } from "./xml_error.ts";

// The types that the signatures above are made of.
export type { ExpectedError } from "../../tcpip/mod.ts";
export type {
  Component,
  Enumeration,
  ExplainedComponent,
  FieldSpec,
  Glossary,
  SalType,
  TopicSpec,
} from "../definition/component.ts";
