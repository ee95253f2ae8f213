/** A JSON answer, as a schema registry gives it. */
export function answer(body: unknown, status: number = 200): Response {
  const headers = { "content-type": "application/vnd.schemaregistry.v1+json" };
  return Response.json(body, { status, headers });
}

/** Stands before a schema registry on loopback, so that a test can make it fail. */
export class RegistryProxy implements AsyncDisposable {
  /** Sees each request first, and may answer it in place of the registry. */
  intercept?: (request: Request) => Response | void | Promise<Response | void>;
  readonly #upstream: string | undefined;
  readonly #server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => await this.intercept?.(request) ?? await this.#forward(request),
  );
  readonly url: string = `http://127.0.0.1:${this.#server.addr.port}`;

  /** With no `upstream`, whatever is not intercepted is "not found". */
  constructor(upstream?: string) {
    this.#upstream = upstream;
  }

  close(): Promise<void> {
    return this.#server.shutdown();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #forward(request: Request): Promise<Response> {
    if (!this.#upstream) return answer({ message: "Not found" }, 404);
    const { method, headers, url } = request;
    const body = method === "POST" ? await request.text() : undefined;
    return await fetch(this.#upstream + url.slice(this.url.length), { method, headers, body });
  }
}

/** Fixed answers about these subjects' latest schemas, also such as a registry would not store. */
export function cannedSchemas(schemas: Record<string, unknown>): RegistryProxy {
  const [proxy, subjects] = [new RegistryProxy(), Object.keys(schemas)];
  proxy.intercept = ({ url }) => {
    const { pathname } = new URL(url);
    if (pathname === "/subjects") return answer(subjects);
    const id = subjects.findIndex((name) => pathname === `/subjects/${name}/versions/latest`);
    if (id >= 0) return answer({ id, schema: JSON.stringify(schemas[subjects[id]]) });
  };
  return proxy;
}
