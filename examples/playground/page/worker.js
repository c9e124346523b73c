// Runs the WebAssembly module away from the page, so that typing never waits for a script.

const PANES = ["output", "errors", "warnings", "rust"];
// A browser is slow to lay out more text than this.
const MOST_SHOWN = 200_000;

const compiled = WebAssembly.compileStreaming(fetch("playground.wasm"));

// Calls one export in an instance of its own, and sends the page what it showed.
async function call(name, { text, isMini }) {
  const source = new TextEncoder().encode(text);
  const shown = Object.fromEntries(PANES.map((pane) => [pane, ""]));
  const decoders = PANES.map(() => new TextDecoder());
  const bytes = (start, length) => new Uint8Array(exports.memory.buffer, start >>> 0, length);
  const page = {
    source_length: () => source.length,
    copy_source: (target) => bytes(target, source.length).set(source),
    milliseconds_since_1970: () => performance.timeOrigin + performance.now(),
    show(index, start, length) {
      const pane = PANES[index];
      if (shown[pane].length > MOST_SHOWN) return;
      shown[pane] += decoders[index].decode(bytes(start, Math.min(length, 4 * MOST_SHOWN)), { stream: true });
      if (shown[pane].length > MOST_SHOWN) shown[pane] = `${shown[pane].slice(0, MOST_SHOWN)}\n(the rest is left out)`;
    },
  };
  const { exports } = await WebAssembly.instantiate(await compiled, { page });
  return { result: exports[name](isMini), shown };
}

onmessage = async ({ data: script }) => {
  const panes = Object.fromEntries(PANES.map((pane) => [pane, ""]));
  const step = async (name, failure) => {
    try {
      const { result, shown } = await call(name, script);
      for (const pane of PANES) panes[pane] += shown[pane];
      return result;
    } catch (error) {
      panes.errors += `${failure}: ${error.message}\n`;
    }
  };
  if (await step("check", "The script could not be checked")) {
    await step("run", "The script could not be run");
    await step("emit", "The Rust could not be shown");
  }
  // The Rust nests deeply, so its indentation is halved.
  panes.rust = panes.rust.replace(/^( +)\1/gm, "$1");
  postMessage(panes);
};
