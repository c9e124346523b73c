// Serves the playground and types into it in Chromium. It needs playwright-core; see .ci/playground.
// Usage: node test.mjs CHROMIUM [SCREENSHOT]

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createRequire } from "node:module";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const { chromium } = createRequire(import.meta.url)("playwright-core");
const [executablePath, screenshot] = process.argv.slice(2);

const server = spawn(fileURLToPath(new URL("serve", import.meta.url)), ["0"], { stdio: ["ignore", "pipe", "inherit"] });
process.on("exit", () => server.kill());
const { value: greeting } = await createInterface(server.stdout)[Symbol.asyncIterator]().next();
assert(greeting, "the server did not start");

const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
const page = await browser.newPage({ viewport: { width: 1200, height: 600 } });
page.on("pageerror", (error) => assert.fail(error));
await page.goto(greeting.match(/http:[^)]+/)[0]);

// Each pane must match its pattern once the script has run. One with no pattern must be empty.
async function expect(name, patterns) {
  await page.waitForFunction(() => document.getElementById("status").textContent === "", null, { timeout: 120_000 });
  for (const [pane, pattern] of Object.entries({ output: /^$/, errors: /^$/, warnings: /^$/, rust: /static PROGRAM/, ...patterns })) {
    assert.match(await page.textContent(`#${pane}`), pattern, `${name}: ${pane} has ${await page.textContent(`#${pane}`)}`);
  }
  console.log(`ok      playground: ${name}`);
}

async function enter(name, script, patterns) {
  await page.fill("#editor", script);
  await expect(name, patterns);
}

await expect("the first script", { output: /at 2919\nit takes 216 steps/, warnings: /line 10: .*`unused`/, rust: /while n > 1 do\n[^]*loop \{/ });
if (screenshot) await page.screenshot({ path: screenshot });

await page.fill("#editor", "");
await page.keyboard.type('print(("é"):rep(2), 6 * 7)');
await expect("typing", { output: /^éé\t42\n$/ });
await enter("a syntax error", "\nprint(7 // 2)", { errors: /^line 2: .*\n.*math\.floor/, rust: /^$/ });
await enter("an error", "print(1) error('<b>')", { output: /^1\n$/, errors: /script:1: <b>/ });
await enter("an endless loop", "print(1) while true do pcall(type, 1) end", { output: /^1\n$/, errors: /^Stopped/ });
await enter("endless output", "while true do print(('x'):rep(999)) end", { output: /left out\)$/, errors: /^Stopped/ });
await enter("endless recursion", "local function f() return 1 + f() end f()", { errors: /stack overflow/ });
await enter("endless memory", "local s = 'x' while true do s = s .. s end", { errors: /not enough memory/ });
await enter("the clock", "print(os.time() > 1e9, os.clock() < 60)", { output: /^true\ttrue\n$/ });
await page.selectOption("#dialect", "mini");
await enter("mini-lua", "print(1 or 2)", { output: /^true\n$/, warnings: /`or`/ });

await browser.close();
process.exit();
