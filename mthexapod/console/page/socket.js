// One channel of the gateway, which is opened again whenever it is lost.

/** Seconds before each attempt to reconnect. The last repeats. */
const RETRY_DELAYS = [0.25, 0.5, 1, 2];
/** Seconds allowed for opening, since a channel on Kafka is slow to open. */
const OPEN_TIMEOUT = 40;

/** Seconds on a clock that never steps. Message stamps follow the CSC's, which may run fast. */
export function now() {
  return performance.now() / 1000;
}

/**
 * The gateway sends the numbers that JSON lacks as `{"number":"NaN"}`.
 * @param {string} _key @param {unknown} value
 */
function revive(_key, value) {
  return value instanceof Object && "number" in value ? Number(value.number) : value;
}

/**
 * @typedef {object} Listener
 * @property {(history: [string, unknown][]) => void} onOpen Takes the newest earlier events.
 * @property {(topic: string, data: unknown) => void} onMessage
 * @property {() => void} onLoss
 */

export class Socket {
  isOpen = false;
  readOnly = false;
  /** Why it is not open, once an attempt has failed. */
  problem = "";
  #request;
  #listener;
  #silence;
  /** @type {WebSocket | undefined} */
  #socket;
  #failures = 0;
  #deadline = Infinity;

  /**
   * @param {object} request The fields of the `open` frame.
   * @param {number} silence Seconds without a message after which a busy channel is opened anew.
   * @param {Listener} listener
   */
  constructor(request, silence, listener) {
    this.#request = request;
    this.#silence = silence;
    this.#listener = listener;
    this.#connect();
    // A path that has died gives no close event for minutes.
    setInterval(() => now() > this.#deadline && this.#lose("it has gone silent"), 1000);
  }

  /** @param {string} topic @param {object} data */
  send(topic, data) {
    this.#socket?.send(JSON.stringify({ op: "message", topic, data }));
  }

  #connect() {
    const url = new URL("bus", location.href);
    url.protocol = url.protocol.replace("http", "ws");
    const socket = this.#socket = new WebSocket(url);
    /** @type {Map<string, unknown>} */
    const history = new Map();
    this.#deadline = now() + OPEN_TIMEOUT;
    socket.onopen = () => socket.send(JSON.stringify({ op: "open", ...this.#request }));
    socket.onclose = () => this.#lose("the connection is closed");
    socket.onmessage = ({ data }) => {
      const frame = JSON.parse(data, data.includes('{"number":') ? revive : undefined);
      if (frame.op === "message" && this.isOpen) {
        this.#deadline = now() + this.#silence;
        this.#listener.onMessage(frame.topic, frame.data);
      } else if (frame.op === "message") history.set(frame.topic, frame.data);
      else if (frame.op === "error" && frame.fatal) this.#lose(frame.message);
      else if (frame.op === "ready") {
        this.isOpen = true;
        this.readOnly = frame.readOnly;
        this.problem = "";
        this.#failures = 0;
        this.#deadline = Infinity;
        this.#listener.onOpen([...history]);
      }
    };
  }

  /** @param {string} problem */
  #lose(problem) {
    const socket = this.#socket;
    if (!socket) return;
    socket.onopen = socket.onclose = socket.onmessage = null;
    socket.close();
    const wasOpen = this.isOpen;
    this.#socket = undefined;
    this.#deadline = Infinity;
    this.isOpen = false;
    this.problem = problem;
    const delay = RETRY_DELAYS[Math.min(this.#failures++, RETRY_DELAYS.length - 1)];
    setTimeout(() => this.#connect(), delay * 1000);
    if (wasOpen) this.#listener.onLoss();
  }
}
