import { assert, assertEquals } from "@std/assert";
import { ROOT } from "../support/process.ts";
import { filesIn } from "./support.ts";

const read = (path: string) => Deno.readTextFileSync(ROOT + path).replace(/^```[^]*?^```/gm, "");

/** The anchors that GitHub makes of a page's headings. */
function anchorsOf(page: string) {
  return [...read(page).matchAll(/^#+ (.*)$/gm)]
    .map(([, title]) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));
}

Deno.test("every link in the manual leads to a file and a heading, and every page is linked", () => {
  const pages = ["README.md", "CONTRIBUTING.md", ...filesIn("docs")].filter((f) =>
    f.endsWith(".md")
  );
  const linked = new Set(["README.md"]);
  for (const page of pages) {
    for (const [, link] of read(page).matchAll(/\]\((?!https?:)([^)\s]+)\)/g)) {
      const { pathname, hash } = new URL(link, `file:///${page}`);
      const target = pathname.slice(1);
      Deno.statSync(ROOT + target);
      assert(!hash || anchorsOf(target).includes(hash.slice(1)), `${page} links to ${link}`);
      if (page === "README.md") linked.add(target);
    }
  }
  assertEquals(pages.filter((page) => !linked.has(page)), []);
});
