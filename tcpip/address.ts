/**
 * `host:port`, with an IPv6 address in brackets.
 *
 * @internal
 */
export function formatAddress(host: string, port: number): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/**
 * Checks a port. @throws {RangeError} If it is not a TCP port number.
 *
 * @internal
 */
export function checkPort(port: number): void {
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new RangeError(`Cannot use port ${port}: the range is 0 to 65535`);
  }
}
