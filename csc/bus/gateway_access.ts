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

/** Decides who may use a gateway. */
export class GatewayAccess {
  readonly #loopback: boolean;
  readonly #token: string | undefined;

  /** @throws {RangeError} If the token is weak, or missing for a host beyond loopback. */
  constructor(host: string, token: string | undefined) {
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
    const host = URL.parse(`http://${headers.get("host") ?? ""}`);
    // Any web page can reach loopback, directly or through a DNS name of its own.
    if (!host || (this.#loopback && !isLoopback(host.hostname))) return "the Host is foreign";
    const origin = headers.get("origin");
    if (origin !== null && URL.parse(origin)?.host !== host.host) return "the Origin is foreign";
    const token = this.#token;
    if (token === undefined) return undefined;
    const cookies = headers.get("cookie")?.split(/; */) ?? [];
    const name = `${cookieName(url)}=`;
    const cookie = cookies.find((pair) => pair.startsWith(name))?.slice(name.length);
    const known = sameSecret(url.searchParams.get("token"), token) || sameSecret(cookie, token);
    return known ? undefined : "the token is missing or wrong";
  }

  /** The header that lets a browser's later requests leave the token out. */
  cookie(url: URL): Record<string, string> {
    if (this.#token === undefined) return {};
    return { "set-cookie": `${cookieName(url)}=${this.#token}; HttpOnly; SameSite=Strict; Path=/` };
  }
}

/** Browsers share cookies between the ports of a host. */
function cookieName(url: URL): string {
  return `hexrot_${url.port}`;
}
