// Rubin's files and the values made by the Python originals are not part of this project.
// Tests that use them are ignored unless a `shared/data` folder lies beside the checkout.
export const SHARED = decodeURIComponent(new URL("../../../shared/data", import.meta.url).pathname);

export const hasShared = await Deno.stat(SHARED).then(() => true, () => false);

export function readShared(name: string) {
  return JSON.parse(Deno.readTextFileSync(`${SHARED}/${name}`));
}

export function sharedTest(name: string, fn: (t: Deno.TestContext) => void | Promise<void>) {
  Deno.test({ name, ignore: !hasShared, fn });
}
