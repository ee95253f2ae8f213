import { readEnv } from "../../tcpip/mod.ts";
import { type Arguments, type Gateway, printLine } from "../../csc/mod.ts";

/** The address that opens the console of a gateway that `serveGateway` started with `args`. */
export function consoleLink(gateway: Gateway, args: Arguments): string {
  const link = new URL(gateway.url);
  // Browsers refuse the addresses that stand for every interface.
  if (link.hostname === "0.0.0.0") link.hostname = "127.0.0.1";
  if (link.hostname === "[::]") link.hostname = "[::1]";
  const token = args.string("token") ?? readEnv("HEXROT_TOKEN");
  return token ? `${link.origin}/?token=${token}` : link.origin;
}

/** Says that a console is ready: with its link, or with `--json` its address without the token. */
export function printLink(gateway: Gateway, args: Arguments): void {
  const { url } = gateway;
  printLine(args.has("json") ? JSON.stringify({ url }) : `Console  ${consoleLink(gateway, args)}`);
}
