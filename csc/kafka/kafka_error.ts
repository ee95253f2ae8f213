import { ExpectedError } from "../../tcpip/mod.ts";

/** A setting is wrong, librdkafka is missing, or a broker or the schema registry refused. */
export class KafkaError extends ExpectedError {
  /** The class name. */
  override name = "KafkaError";
}
