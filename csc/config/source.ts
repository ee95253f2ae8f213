/** A place that holds configuration files. */
export interface ConfigSource {
  /** Where the files are, for the configuration events and for messages. */
  readonly url: string;
  /** The names of its files. */
  list(): Promise<string[]>;
  /** The bytes of a file, at the git reference `ref` if given, or undefined if there is none. */
  read(name: string, ref?: string): Promise<Uint8Array | undefined>;
  /** The version of the files. */
  version(): Promise<string>;
}
