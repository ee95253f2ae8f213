/** The default encoding of strings and JSON. */
export const DEFAULT_ENCODING = "utf-8";
/** The default end of a string or of JSON: the bytes of `\r\n`. */
export const DEFAULT_TERMINATOR: Uint8Array = new Uint8Array([0x0d, 0x0a]);
/** Another name for {@link DEFAULT_TERMINATOR}. */
export const TERMINATOR: Uint8Array = DEFAULT_TERMINATOR;
/** The IPv4 loopback address. */
export const LOCALHOST_IPV4 = "127.0.0.1";
/** The IPv6 loopback address. */
export const LOCALHOST_IPV6 = "::1";
/** The address on which a server listens by default. */
export const DEFAULT_LOCALHOST = "127.0.0.1";
/** Another name for {@link DEFAULT_LOCALHOST}. */
export const LOCAL_HOST = "127.0.0.1";
/** The default `monitorConnectionInterval`, in seconds. */
export const DEFAULT_MONITOR_CONNECTION_INTERVAL = 0.1;
/** What a client sends as a heartbeat, in ASCII and followed by the terminator. */
export const HEARTBEAT = "heartbeat";
/** The default time, in seconds, that a server waits for a heartbeat. */
export const DEFAULT_MAX_HEARTBEAT_INTERVAL = 10;
/** The default stream limit: the most bytes before a separator. */
export const DEFAULT_LIMIT = 65536;
/** The most bytes that one read returns: 64 MiB. */
export const MAX_READ_SIZE = 67108864;
/** The most bytes that may wait behind the write in progress: 16 MiB. */
export const MAX_WRITE_BACKLOG = 16777216;
