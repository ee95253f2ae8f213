import { Chromium, type Fields } from "./devtools.ts";

/** Seconds after which a wait fails, and says what the page showed. */
const PATIENCE = 60;
/** The width of a slider's thumb, in pixels. */
const THUMB = 16;
const KEY_CODES = { Tab: 9, Enter: 13, Escape: 27, " ": 32 };

const find = (selector: string) => `document.querySelector(${JSON.stringify(selector)})`;

/** A browser with one tab, which is used as a person would: by mouse and keyboard. */
export class Page implements AsyncDisposable {
  /** Exceptions, `console.error`s, failed loads and refusals by the security policy. */
  errors: string[] = [];
  /** The address of every request. */
  requests: string[] = [];
  /** Every message that the page has put on the bus. */
  sent: { topic: string; data: Fields }[] = [];
  #browser;
  #session;
  #saved = Promise.withResolvers<string>();
  #loaded = Promise.withResolvers<void>();

  private constructor(browser: Chromium, session: string) {
    this.#browser = browser;
    this.#session = session;
    browser.onEvent = (method, params) => this.#record(method, params);
  }

  static async open(url: string) {
    await using cleanup = new AsyncDisposableStack();
    const browser = cleanup.use(await Chromium.launch());
    const { targetId } = await browser.send("Target.createTarget", { url: "about:blank" });
    const { sessionId } = await browser.send("Target.attachToTarget", { targetId, flatten: true });
    const page = new Page(browser, sessionId);
    for (const domain of ["Page", "Runtime", "Log", "Network"]) await page.send(`${domain}.enable`);
    await page.send("Emulation.setFocusEmulationEnabled", { enabled: true });
    await page.resize(1440, 900);
    await page.goto(url);
    cleanup.move();
    return page;
  }

  send(method: string, params?: Fields) {
    return this.#browser.send(method, params, this.#session);
  }

  async goto(url: string) {
    this.#loaded = Promise.withResolvers();
    await this.send("Page.navigate", { url });
    await this.#loaded.promise;
  }

  async resize(width: number, height: number) {
    const metrics = { width, height, deviceScaleFactor: 1, mobile: false };
    await this.send("Emulation.setDeviceMetricsOverride", metrics);
  }

  async prefer(value: "light" | "dark") {
    const features = [{ name: "prefers-color-scheme", value }];
    await this.send("Emulation.setEmulatedMedia", { features });
  }

  async evaluate<T>(expression: string): Promise<T> {
    const options = { expression, awaitPromise: true, returnByValue: true };
    const { result, exceptionDetails: failure } = await this.send("Runtime.evaluate", options);
    if (failure) throw new Error(failure.exception?.description ?? failure.text);
    return result.value;
  }

  /** Waits until a change to the document makes `condition` true, and returns its value. */
  until<T>(condition: string) {
    return this.evaluate<T>(`new Promise((resolve, reject) => {
      const check = () => {
        const value = ${condition};
        if (!value) return;
        observer.disconnect();
        clearTimeout(timer);
        resolve(value);
      };
      const observer = new MutationObserver(check);
      observer.observe(document, { subtree: true, childList: true, attributes: true });
      const fail = () => reject(new Error(${
      JSON.stringify(`Never: ${condition}\n`)
    } + document.body.innerText));
      const timer = setTimeout(fail, ${PATIENCE * 1000});
      check();
    })`);
  }

  /** Waits until an element is visible with such text, and returns the text. */
  async sees(selector: string, pattern = /(?:)/) {
    const element = find(selector);
    const [text] = await this.until<[string]>(
      `${element}?.checkVisibility() && ${pattern}.test(${element}.innerText) && [${element}.innerText]`,
    );
    return text;
  }

  /** Waits until a label of a drawing has such text. */
  async seesLabel(selector: string, pattern: RegExp) {
    await this.until(`${pattern}.test(${find(selector)}?.textContent)`);
  }

  /** Waits until no such element is visible. */
  async lacks(selector: string) {
    await this.until(`!${find(selector)}?.checkVisibility()`);
  }

  /** A property of an element, now. */
  get<T>(selector: string, property: string) {
    return this.evaluate<T>(`${find(selector)}.${property}`);
  }

  /** Clicks a control once it is free, or with `barred` once it is not. */
  async click(selector: string, { barred = false, times = 1 } = {}) {
    const element = find(selector);
    const state = `(${element}.ariaDisabled === "true") === ${barred}`;
    await this.until(`${element}?.checkVisibility() && ${state}`);
    // A panel that appears meanwhile moves the control, so the press is repeated if it missed.
    for (let attempt = 0; attempt < 5; attempt++) {
      const point = await this.evaluate<Fields>(`{
        const element = ${element};
        globalThis.clickHit = false;
        element.scrollIntoView({ block: "nearest" });
        addEventListener("click", (event) => {
          globalThis.clickHit = element.contains(event.target);
          if (!clickHit) event.preventDefault(), event.stopPropagation();
        }, { capture: true, once: true });
        const { x, y, width, height } = element.getBoundingClientRect();
        ({ x: x + width / 2, y: y + height / 2 });
      }`);
      const press = async (clickCount: number) => {
        const event = { ...point, button: "left", clickCount };
        await this.send("Input.dispatchMouseEvent", { type: "mousePressed", ...event });
        await this.send("Input.dispatchMouseEvent", { type: "mouseReleased", ...event });
      };
      await press(1);
      if (!await this.evaluate("globalThis.clickHit")) continue;
      for (let count = 2; count <= times; count++) await press(count);
      return;
    }
    throw new Error(`Cannot click ${selector}: something covers it`);
  }

  /** Holds the mouse down on a slider while `body` moves it. Places are shares of its length. */
  async drag(
    selector: string,
    from: number,
    body: (moveTo: (share: number) => Promise<void>) => Promise<void>,
  ) {
    const box = await this.get<Fields>(selector, "getBoundingClientRect().toJSON()");
    let at = from;
    const mouse = (type: string) => {
      const x = box.x + THUMB / 2 + at * (box.width - THUMB);
      const event = { type, x, y: box.y + box.height / 2, button: "left", clickCount: 1 };
      return this.send("Input.dispatchMouseEvent", event);
    };
    await mouse("mousePressed");
    await body(async (share) => {
      for (let steps = 10; steps > 0; steps--) {
        at += (share - at) / steps;
        await mouse("mouseMoved");
      }
    });
    await mouse("mouseReleased");
  }

  async press(key: keyof typeof KEY_CODES, { autoRepeat = false } = {}) {
    const text = key === "Enter" ? "\r" : key === " " ? " " : undefined;
    const event = { key, windowsVirtualKeyCode: KEY_CODES[key] };
    await this.send("Input.dispatchKeyEvent", { type: "keyDown", text, autoRepeat, ...event });
    await this.send("Input.dispatchKeyEvent", { type: "keyUp", ...event });
  }

  async type(text: string) {
    await this.send("Input.insertText", { text });
  }

  /** Replaces the text of a field, and leaves the focus in it. */
  async fill(selector: string, text: string) {
    await this.evaluate(`${find(selector)}.focus(), ${find(selector)}.select()`);
    await this.type(text);
  }

  async choose(selector: string, value: string) {
    await this.until(`${find(`${selector} [value="${value}"]`)} && !${find(selector)}.disabled`);
    await this.evaluate(`${find(selector)}.value = ${JSON.stringify(value)},
      ${find(selector)}.dispatchEvent(new Event("change"))`);
  }

  /** Clicks a control that saves a file, and returns the file's text. */
  async download(selector: string) {
    const downloadPath = await Deno.makeTempDir({ prefix: "hexrot-download-" });
    try {
      const options = { behavior: "allowAndName", downloadPath, eventsEnabled: true };
      await this.#browser.send("Browser.setDownloadBehavior", options);
      this.#saved = Promise.withResolvers();
      await this.click(selector);
      return await Deno.readTextFile(`${downloadPath}/${await this.#saved.promise}`);
    } finally {
      await Deno.remove(downloadPath, { recursive: true });
    }
  }

  /** Saves a picture in the folder that `HEXROT_SCREENSHOTS` names, if it is set. */
  async screenshot(name: string) {
    const folder = Deno.env.get("HEXROT_SCREENSHOTS");
    if (!folder) return;
    const { data } = await this.send("Page.captureScreenshot");
    await Deno.mkdir(folder, { recursive: true });
    await Deno.writeFile(`${folder}/${name}.png`, Uint8Array.fromBase64(data));
  }

  [Symbol.asyncDispose]() {
    return this.#browser[Symbol.asyncDispose]();
  }

  #record(method: string, params: Fields) {
    if (method === "Page.loadEventFired") this.#loaded.resolve();
    else if (method === "Browser.downloadProgress" && params.state !== "inProgress") {
      this.#saved.resolve(params.guid);
    } else if (method === "Network.requestWillBeSent") this.requests.push(params.request.url);
    else if (method === "Network.webSocketFrameSent") {
      const frame = params.response.opcode === 1 && JSON.parse(params.response.payloadData);
      if (frame.op === "message") this.sent.push(frame);
    } else if (method === "Runtime.exceptionThrown") {
      const { exception, text } = params.exceptionDetails;
      this.errors.push(exception?.description ?? text);
    } else if (method === "Runtime.consoleAPICalled" && /error|warning|assert/.test(params.type)) {
      this.errors.push(JSON.stringify(params.args));
    } else if (method === "Log.entryAdded" && /error|warning/.test(params.entry.level)) {
      this.errors.push(params.entry.text);
    }
  }
}
