// The rules of RFC 9110 and RFC 6455 for a request to a gateway, and for its answer.
import { ExpectedError, LimitOverrunError, quote, TimeoutError } from "../../tcpip/mod.ts";
import { type Head, type HttpConnection, MAX_HEAD } from "./http.ts";

const HEADERS = {
  "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; " +
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; " +
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "no-store",
  "connection": "close",
};

const KNOWN_METHODS = /^(GET|HEAD|POST|PUT|DELETE|CONNECT|OPTIONS|TRACE|PATCH)$/;

/** An answer that ends its connection. */
export interface Answer {
  readonly status: string;
  readonly type: string;
  readonly body: string;
  readonly headers?: Record<string, string>;
}

/** An answer in one line of plain text. */
export function plain(status: string, text: string, headers?: Record<string, string>): Answer {
  return { status, type: "text/plain; charset=utf-8", body: `${text}\n`, headers };
}

/** Queues an answer. That to HEAD has no body. */
export function sendAnswer(connection: HttpConnection, answer: Answer, method?: string): void {
  const body = new TextEncoder().encode(answer.body);
  connection.sendHead(`HTTP/1.1 ${answer.status}`, {
    ...HEADERS,
    "date": new Date().toUTCString(),
    ...answer.headers,
    "content-type": answer.type,
    "content-length": String(body.length),
  });
  if (method !== "HEAD") connection.send(body);
}

/** The answer to a head that could not be read. */
export function answerUnreadable(error: Error): Answer {
  if (error instanceof TimeoutError) return plain("408 Request Timeout", error.message);
  if (error instanceof LimitOverrunError) {
    return plain("431 Request Header Fields Too Large", `The limit is ${MAX_HEAD} bytes`);
  }
  if (error instanceof ExpectedError) return plain("400 Bad Request", `Refused: ${error.message}`);
  throw error;
}

/** The address that a request asks for, or the answer if it is malformed. */
export function addressOf({ words, headers }: Head): URL | Answer {
  const [method, target, version] = words;
  if (words.length !== 3 || !/^HTTP\/\d\.\d$/.test(version)) {
    return plain("400 Bad Request", `${quote(words.join(" "))} is not an HTTP request`);
  }
  if (!version.startsWith("HTTP/1.")) {
    return plain("505 HTTP Version Not Supported", "Only HTTP/1.1 is spoken");
  }
  if (!KNOWN_METHODS.test(method)) {
    return plain("501 Not Implemented", `The method ${quote(method)} is unknown`);
  }
  // Two Host headers arrive joined by a comma.
  const host = headers.get("host") ?? "";
  const origin = /^[\w.:[\]~-]+$/.test(host) && URL.parse(`http://${host}`)?.origin;
  if (!origin) return plain("400 Bad Request", `The Host ${quote(host)} is not a host`);
  const path = method === "OPTIONS" && target === "*" ? "/" : target;
  const url = URL.parse(path.startsWith("/") ? origin + path : path);
  if (url && /^https?:$/.test(url.protocol)) return url;
  return plain("400 Bad Request", `${quote(target)} is not a path`);
}

/** The answer to a method that would change something. */
export function checkMethod({ words: [method] }: Head): Answer | undefined {
  if (method === "GET" || method === "HEAD") return undefined;
  return plain("405 Method Not Allowed", "Only GET and HEAD are served", { allow: "GET, HEAD" });
}

function lists(headers: Headers, name: string, word: string): boolean {
  return (headers.get(name) ?? "").toLowerCase().split(/\s*,\s*/).includes(word);
}

/** The answer to a request that is not a valid WebSocket handshake. */
export function checkUpgrade({ words: [method, , version], headers }: Head): Answer | undefined {
  const required = (text: string): Answer =>
    plain("426 Upgrade Required", text, {
      "upgrade": "websocket",
      "connection": "Upgrade, close",
      "sec-websocket-version": "13",
    });
  if (method !== "GET" || version === "HTTP/1.0" || !lists(headers, "upgrade", "websocket")) {
    return required("This path takes a WebSocket. A proxy must pass on Upgrade, over HTTP/1.1");
  }
  if (!lists(headers, "connection", "upgrade")) {
    return plain("400 Bad Request", "The Connection header must list Upgrade");
  }
  if (headers.get("sec-websocket-version") !== "13") return required("Only version 13 is spoken");
  if (/^[A-Za-z\d+/]{22}==$/.test(headers.get("sec-websocket-key") ?? "")) return undefined;
  return plain("400 Bad Request", "The Sec-WebSocket-Key must be 16 bytes in base 64");
}
