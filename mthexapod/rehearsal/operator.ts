import { messageOf } from "../../tcpip/mod.ts";
import { AckError, type Domain, MTHexapod, Remote, setSummaryState, State } from "../../csc/mod.ts";

/** What an {@link Operator} needs. */
export interface OperatorOptions {
  readonly domain: Domain;
  readonly index: number;
  readonly override: string | undefined;
  /** Called when the state or `inPosition` changes. */
  onChange(): void;
  /** Called for each FAULT and each command that fails. */
  onTrouble(cause: string): void;
}

/** Looks after one hexapod over the bus, as the person on duty would. */
export class Operator {
  readonly index: number;
  readonly #options: OperatorOptions;
  readonly #remote: Remote<typeof MTHexapod>;
  #compensating = false;

  constructor(options: OperatorOptions) {
    const { domain, index, onChange, onTrouble } = this.#options = options;
    const include = ["summaryState", "errorCode", "inPosition"];
    const { evt } = this.#remote = new Remote({
      domain,
      component: MTHexapod,
      index,
      include,
    });
    this.index = index;
    evt.inPosition.subscribe(onChange);
    evt.summaryState.subscribe(({ summaryState }) => {
      if (summaryState !== State.ENABLED) this.#compensating = false;
      if (summaryState === State.FAULT) onTrouble(`FAULT: ${evt.errorCode.get()?.errorReport}`);
      onChange();
    });
  }

  /** Whether the hexapod is enabled and compensating. */
  get working(): boolean {
    return this.#compensating;
  }

  /** Whether the shutter may open. */
  get inPosition(): boolean {
    return this.#compensating && this.#remote.evt.inPosition.get()?.inPosition === true;
  }

  /** Unless it is working, enables the hexapod and sends it to zero with compensation. */
  async recover(): Promise<void> {
    if (this.#compensating) return;
    const { cmd, evt } = this.#remote;
    const options = { timeout: 60 };
    try {
      await setSummaryState(this.#remote, State.ENABLED, { override: this.#options.override });
      await cmd.setCompensationMode.start({ enable: true }, options);
      await cmd.move.start({ sync: true }, options);
      this.#compensating = evt.summaryState.get()?.summaryState === State.ENABLED;
    } catch (error) {
      if (!(error instanceof AckError)) throw error;
      this.#options.onTrouble(messageOf(error).replace(/^\S+ (\w+): Failed:/, "$1 was refused:"));
    }
  }
}
