import { ExpectedError } from "../../tcpip/mod.ts";

/** The interface files cannot be read, or do not define the component that was asked for. */
export class XmlError extends ExpectedError {
  /** The class name. */
  override name = "XmlError";
}
