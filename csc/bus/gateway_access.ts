import { quote } from "../../tcpip/mod.ts";

/** Whether a host name or address, bracketed or not, can only mean this computer. */
export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

/** Compares in a time that does not depend on where the texts differ. */
function sameSecret(given: string | null | undefined, secret: string): boolean {
  if (typeof given !== "string") return false;
  let difference = given.length ^ secret.length;
  for (let i = 0; i < secret.length; i++) difference |= given.charCodeAt(i) ^ secret.charCodeAt(i);
  return difference === 0;
}

function parsePublicUrl(text: string): URL {
  const url = URL.parse(text);
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== url.origin + url.pathname) {
    const example = "https://example.org or https://example.org/hexapods/";
    throw new RangeError(`Cannot use the public origin ${quote(text)}: expected ${example}`);
  }
  url.pathname = url.pathname.replace(/\/*$/, "/");
  return url;
}

/** Decides who may use a gateway. */
export class GatewayAccess {
  /** The addresses under which a reverse proxy shows the gateway. Each ends in a slash. */
  readonly publicUrls: readonly URL[];
  readonly #loopback: boolean;
  readonly #token: string | undefined;

  /** @throws {RangeError} If the token is weak or missing, or a public origin is not a URL. */
  constructor(host: string, token: string | undefined, publicOrigins: readonly string[] = []) {
    this.publicUrls = publicOrigins.map(parsePublicUrl);
    this.#loopback = isLoopback(host);
    this.#token = token;
    if (token === undefined && !this.#loopback) {
      throw new RangeError(`Cannot listen on ${host} without a token: it is not loopback`);
    }
    if (token !== undefined && !/^[\w.~-]{16,256}$/.test(token)) {
      throw new RangeError("Cannot use the token: it needs 16 to 256 letters, digits or . _ ~ -");
    }
  }

  /** Why a request is refused, if it is. */
  refusal(headers: Headers, url: URL): string | undefined {
    const foreign = (name: string, value: string): string =>
      `the ${name} is foreign: ${quote(value)}. Behind a proxy, give --public-origin`;
    const isPublic = this.publicUrls.some(({ hostname }) => hostname === url.hostname);
    // Any web page can reach loopback, directly or through a DNS name of its own.
    if (this.#loopback && !isLoopback(url.hostname) && !isPublic) return foreign("Host", url.host);
    const origin = headers.get("origin");
    if (origin !== null && !this.#isOwn(origin, url)) return foreign("Origin", origin);
    const token = this.#token;
    if (token === undefined) return undefined;
    const cookies = headers.get("cookie")?.split(/; */) ?? [];
    const name = `${cookieName(url)}=`;
    const cookie = cookies.find((pair) => pair.startsWith(name))?.slice(name.length);
    const known = sameSecret(url.searchParams.get("token"), token) || sameSecret(cookie, token);
    return known ? undefined : "the token is missing or wrong";
  }

  /** The header that lets a browser's later requests leave the token out. */
  cookie(headers: Headers, url: URL): Record<string, string> {
    if (this.#token === undefined) return {};
    // Other programs under a proxy's host name must not be sent the token.
    const name = URL.parse(`http://${headers.get("x-forwarded-host") ?? url.host}`)?.hostname;
    const proxy = isLoopback(name ?? "")
      ? undefined
      : this.publicUrls.find(({ hostname }) => hostname === name);
    const scope = `Path=${proxy?.pathname ?? "/"}${proxy?.protocol === "https:" ? "; Secure" : ""}`;
    const cookie = `${cookieName(url)}=${this.#token}`;
    return { "set-cookie": `${cookie}; HttpOnly; SameSite=Strict; ${scope}` };
  }

  /** Whether a page of this origin is the gateway's own. */
  #isOwn(origin: string, url: URL): boolean {
    if (this.publicUrls.some((known) => known.origin === origin)) return true;
    // A page from http://example.org is not that of a proxy at https://example.org.
    const isProxy = this.publicUrls.some(({ hostname }) => hostname === url.hostname) &&
      !isLoopback(url.hostname);
    return !isProxy && URL.parse(origin)?.host === url.host;
  }
}

/** Browsers share cookies between the ports of a host. */
function cookieName(url: URL): string {
  return `hexrot_${url.port}`;
}
