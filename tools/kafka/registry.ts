const MEDIA_TYPE = "application/vnd.schemaregistry.v1+json";

/** A JSON answer, as the registry gives it. */
export function answer(body: unknown, status: number = 200): Response {
  return Response.json(body, { status, headers: { "content-type": MEDIA_TYPE } });
}

function notFound(code: number, what: string): Response {
  return answer({ error_code: code, message: `${what} not found` }, 404);
}

/**
 * The few calls of Confluent's schema registry that salobj and Hexrot make, served from memory on
 * loopback. It checks neither that a schema is valid nor that it is compatible with the last.
 */
export class TestRegistry implements AsyncDisposable {
  /** Each subject's schema ids, by version from 1. */
  readonly subjects: Map<string, number[]> = new Map();
  /** Sees each request first, and may answer it. */
  intercept?: (request: Request) => Response | void | Promise<Response | void>;
  readonly #schemas: string[] = [];
  readonly #server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => await this.intercept?.(request) ?? await this.#serve(request),
  );
  readonly url: string = `http://127.0.0.1:${this.#server.addr.port}`;

  /** Adds a schema to a subject unless it is there, and returns its id. */
  register(subject: string, schema: unknown): number {
    const text = JSON.stringify(schema);
    const id = this.#schemas.indexOf(text) + 1 || this.#schemas.push(text);
    const ids = this.subjects.get(subject) ?? [];
    if (!ids.includes(id)) this.subjects.set(subject, [...ids, id]);
    return id;
  }

  close(): Promise<void> {
    return this.#server.shutdown();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #serve(request: Request): Promise<Response> {
    const [root, subject, ...rest] = new URL(request.url).pathname.slice(1).split("/");
    if (root === "schemas" && subject === "ids") {
      const schema = this.#schemas[Number(rest[0]) - 1];
      return schema ? answer({ schema }) : notFound(40403, "Schema");
    }
    if (root !== "subjects") return notFound(404, "Path");
    if (!subject) return answer([...this.subjects.keys()]);
    const posted = request.method === "POST" && JSON.parse((await request.json()).schema);
    if (posted && rest[0] === "versions") return answer({ id: this.register(subject, posted) });
    const ids = this.subjects.get(subject);
    if (!ids) return notFound(40401, "Subject");
    if (rest.length === 1) return answer(ids.map((_, i) => i + 1));
    const version = posted
      ? ids.indexOf(this.#schemas.indexOf(JSON.stringify(posted)) + 1) + 1
      : Number(rest[1] === "latest" ? ids.length : rest[1]);
    const id = ids[version - 1];
    if (!id) return notFound(40402, "Version");
    return answer({ subject, version, id, schema: this.#schemas[id - 1] });
  }
}
