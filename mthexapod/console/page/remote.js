// One component: its newest messages and their age, and commands with their acks.
/** @import { AckCmd, Component, Events, Outcome, Telemetry } from "../types.ts" */
import { facts } from "./facts.js";
import { clip } from "./format.js";
import { now, Socket } from "./socket.js";

const { SalRetCode } = facts.enums;

/** Seconds without a message after which a component's state is stale. */
const STATE_LIFE = 5 * facts.patience;
/** Seconds without telemetry after which it is stale. */
const TELEMETRY_LIFE = 2 * facts.patience;
/** Seconds allowed for an ack. One that says "in progress" adds its own. */
const ACK_TIMEOUT = 30 * facts.patience;
/** The most characters of an ack's result that are shown. */
const MAX_RESULT = 1000;

const identity = `console@${location.host}`;
/** Stands for a process id, and tells this page's acks from those of another. */
const origin = 1 + (crypto.getRandomValues(new Uint32Array(1))[0] >>> 2);
let seqNum = 0;

/** @typedef {{ private_rcvStamp: number }} Stamped */

/** @template {Component} C */
export class Remote {
  /** @type {Events<C>} */
  evt = {};
  /** @type {Telemetry<C>} */
  tel = {};
  /** The same by attribute name. @type {Map<string, Stamped>} */
  newest = new Map();
  /** Called after each message is stored. @type {(topic: string, live: boolean) => void} */
  onMessage = () => {};
  socket;
  #heard = { anything: -Infinity, heartbeat: -Infinity, telemetry: -Infinity };
  /** @type {Map<number, { extend(seconds: number): void, end(outcome: Outcome): void }>} */
  #pending = new Map();

  /**
   * @param {Component} component @param {number} index
   * @param {string[]} overheard Command topics that `onMessage` is told of, whoever sends them.
   */
  constructor(component, index, overheard = []) {
    const reads = [
      ...Object.keys(component.events).map((name) => `evt_${name}`),
      ...Object.keys(component.telemetry).map((name) => `tel_${name}`),
      ...["ack_ackcmd", ...overheard],
    ];
    // A replay that is paused has nothing to say of its hexapods.
    const silence = facts.replay && component === facts.component ? Infinity : 3 * STATE_LIFE;
    this.socket = new Socket(
      { component: component.name, index, identity, reads },
      silence,
      {
        onOpen: (history) => {
          // The server may be a new one, which knows nothing of the old events.
          this.evt = {};
          this.newest.clear();
          for (const [topic, data] of history) this.#store(topic, data, false);
        },
        onMessage: (topic, data) => {
          if (topic === "ack_ackcmd") this.#acknowledge(/** @type {AckCmd} */ (data));
          else if (topic.startsWith("cmd_")) this.onMessage(topic, true);
          else this.#store(topic, data, true);
        },
        onLoss: () => {
          const text = "the connection was lost before the ack; it may have run";
          for (const { end } of this.#pending.values()) end({ ok: false, text });
        },
      },
    );
  }

  /** Seconds since this page got such a message, or Infinity. History does not count. */
  age(/** @type {"anything" | "heartbeat" | "telemetry"} */ kind) {
    return now() - this.#heard[kind];
  }

  /** Whether the events can be trusted. */
  get isLive() {
    return this.socket.isOpen && this.age("anything") < STATE_LIFE;
  }

  /** Whether the telemetry can be trusted. */
  get hasTelemetry() {
    return this.socket.isOpen && this.age("telemetry") < TELEMETRY_LIFE;
  }

  /** Why no command can be sent, if none can. */
  get barred() {
    if (!this.socket.isOpen) return "There is no connection to the gateway";
    return this.socket.readOnly ? "This console is read-only" : undefined;
  }

  /**
   * Sends a command now or never: none is kept for a later connection.
   * @param {keyof C["commands"] & string} name @param {object} fields
   * @returns {Promise<Outcome>}
   */
  command(name, fields = {}) {
    if (this.barred) return Promise.resolve({ ok: false, text: `not sent. ${this.barred}` });
    const id = ++seqNum;
    return new Promise((resolve) => {
      /** @type {ReturnType<typeof setTimeout> | undefined} */
      let timer;
      const end = (/** @type {Outcome} */ outcome) => {
        clearTimeout(timer);
        this.#pending.delete(id);
        resolve(outcome);
      };
      const extend = (/** @type {number} */ seconds) => {
        const allowed = ACK_TIMEOUT + seconds;
        const text = `no ack within ${allowed} s; it may still be running`;
        clearTimeout(timer);
        timer = setTimeout(end, allowed * 1000, { ok: false, text });
      };
      this.#pending.set(id, { extend, end });
      extend(0);
      const sender = { private_identity: identity, private_origin: origin, private_seqNum: id };
      this.socket.send(`cmd_${name}`, { ...fields, ...sender });
    });
  }

  /** @param {AckCmd} ackcmd */
  #acknowledge({ ack, result, timeout, ...sender }) {
    const pending = this.#pending.get(sender.private_seqNum);
    if (!pending || sender.identity !== identity || sender.origin !== origin) return;
    if (ack === SalRetCode.CMD_COMPLETE) pending.end({ ok: true, text: "done" });
    else if (ack > 0) pending.extend(timeout > 0 ? Math.min(timeout, 3600) : 0);
    else pending.end({ ok: false, text: clip(result, MAX_RESULT) || SalRetCode[ack] });
  }

  /**
   * Puts a message in `evt` or `tel`, and returns the kinds of age that it bears on.
   * @param {string} topic @param {unknown} data
   * @returns {("anything" | "heartbeat" | "telemetry")[]}
   */
  show(topic, data) {
    const isEvent = topic.startsWith("evt_");
    Object.assign(isEvent ? this.evt : this.tel, { [topic.slice(4)]: data });
    if (!isEvent) return ["anything", "telemetry"];
    return topic === "evt_heartbeat" ? ["anything", "heartbeat"] : ["anything"];
  }

  /** @param {string} topic @param {unknown} data @param {boolean} live */
  #store(topic, data, live) {
    this.newest.set(topic, /** @type {Stamped} */ (data));
    const kinds = this.show(topic, data);
    for (const kind of live ? kinds : []) this.#heard[kind] = now();
    this.onMessage(topic, live);
  }
}
