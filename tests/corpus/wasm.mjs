// Runs each export of the module that wasm.rs builds, and compares what it writes with its files.
// Usage: node wasm.mjs MODULE

import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const here = dirname(fileURLToPath(import.meta.url));
const module = new WebAssembly.Module(readFileSync(process.argv[2]));
const read = (file) => (existsSync(file) ? readFileSync(file, "latin1") : "");
const firstLine = (text) => text.split("\n")[0];

function run(name) {
  const streams = ["", "", ""];
  const write = (stream, start, length) => {
    streams[stream] += Buffer.from(exports.memory.buffer, start >>> 0, length).toString("latin1");
  };
  const { exports } = new WebAssembly.Instance(module, { runner: { write } });
  try {
    exports[name]();
  } catch (trap) {
    return { trap: `${trap} ${streams[2]}` };
  }
  return { output: streams[0], error: firstLine(streams[1]) };
}

// How a test went, and why if it did not pass.
function judge(name, backEnd, files) {
  const { output, error, trap } = run(name);
  if (trap) return ["FAILED", trap];
  const [expected, expectedError] = [read(`${files}.out`), firstLine(read(`${files}.err`))];
  if (output === expected && error === expectedError) return ["passed"];
  if (existsSync(`${files}.in`)) return ["stopped", "it reads a file"];
  // A script may stop at what the target lacks, but what it printed before must be right.
  const isDeep = backEnd === "compiled" && files.includes("/depth/") && /stack overflow/.test(error);
  const isLacking = isDeep || /this target|not supported on this platform/.test(error);
  if (isLacking && expected.startsWith(output) && !files.startsWith(here)) return ["stopped", error];
  const [lines, expectedLines] = [output.split("\n"), expected.split("\n")];
  const index = lines.findIndex((line, index) => line !== expectedLines[index]);
  // It may also catch that error, and print it.
  if (/this target/.test(lines[index]) && !files.startsWith(here)) return ["stopped", lines[index]];
  return ["FAILED", `line ${index + 1} is "${lines[index]}", not "${expectedLines[index]}"; error "${error}"`];
}

const counts = { passed: 0, stopped: 0, FAILED: 0 };
for (const { name } of WebAssembly.Module.exports(module)) {
  const [, backEnd, path] = name.match(/^(compiled|interpreted) (.*)/) ?? [];
  if (!backEnd) continue;
  const [verdict, reason] = judge(name, backEnd, resolve(here, path));
  counts[verdict]++;
  if (verdict === "FAILED" || (reason && process.env.VERBOSE)) {
    console.log(`${verdict}  ${relative(dirname(here), resolve(here, path))}, ${backEnd}: ${reason}`);
  }
}
console.log(`${counts.passed} passed, ${counts.stopped} stopped at what the target lacks, ${counts.FAILED} failed`);
process.exitCode = counts.FAILED > 0 || counts.passed === 0 ? 1 : 0;
