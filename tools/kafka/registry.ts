import { installRegistry, JVM_OPTIONS, QUICK_START } from "./install.ts";
import { freePorts, JavaServer } from "./java_server.ts";

/** The Apicurio schema registry on loopback, with its data in memory. */
export class Registry extends JavaServer {
  readonly #port = freePorts(1)[0];
  /** The root of its copy of Confluent's REST interface. */
  readonly url: string = `http://127.0.0.1:${this.#port}/apis/ccompat/v6`;

  /** Installs it if need be, and starts it empty. */
  async open(): Promise<void> {
    await this.start("the schema registry", [
      ...JVM_OPTIONS,
      QUICK_START,
      "-Dquarkus.http.host=127.0.0.1",
      `-Dquarkus.http.port=${this.#port}`,
      // Its database fails when two requests register the same schema at once.
      "-Dquarkus.thread-pool.max-threads=1",
      "-jar",
      await installRegistry(),
    ], "Listening on");
  }
}
