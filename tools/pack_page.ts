// Packs the console's page into `page.json`. JSR refuses text imports, and files that are read at
// run time reach neither a bundle nor Deno's cache of a remote package; a JSON module does both.

const FOLDER = new URL("../mthexapod/console/page/", import.meta.url);

/** The text of each file of the page as it is on disk, by name. */
export function readPage(): Record<string, string> {
  const names = [...Deno.readDirSync(FOLDER)].map(({ name }) => name)
    .filter((name) => /^\w+\.(css|html|js|svg)$/.test(name));
  return Object.fromEntries(
    names.sort().map((name) => {
      // Git may check files out with Windows line ends.
      return [name, Deno.readTextFileSync(new URL(name, FOLDER)).replaceAll("\r\n", "\n")];
    }),
  );
}

if (import.meta.main) {
  const text = `${JSON.stringify(readPage(), null, 2)}\n`;
  Deno.writeTextFileSync(new URL("../page.json", FOLDER), text);
}
