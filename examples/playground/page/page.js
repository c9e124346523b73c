// Sends the script to the worker whenever it changes, and shows what comes back.

const element = (id) => document.getElementById(id);
const editor = element("editor");
const dialect = element("dialect");
const worker = new Worker("worker.js");

// The worker has one script at a time. Of the changes made meanwhile, only the last is run.
let isRunning = false;
let isStale = false;
let isFirstResult = true;

function run() {
  isStale = isRunning;
  if (isRunning) return;
  isRunning = true;
  element("status").textContent = "running";
  worker.postMessage({ text: editor.value, isMini: dialect.value === "mini" });
}

worker.onmessage = ({ data: panes }) => {
  isRunning = false;
  if (isStale) return run();
  for (const [id, text] of Object.entries(panes)) element(id).textContent = text;
  element("status").textContent = "";
  if (isFirstResult) showFirstLoop();
  isFirstResult = false;
};

// The Rust starts with declarations, which say little about the script.
function showFirstLoop() {
  const rust = element("rust");
  const lines = rust.textContent.split("\n");
  const line = lines.findIndex((text) => text.endsWith("loop {"));
  rust.parentElement.scrollTop = line * parseFloat(getComputedStyle(rust).lineHeight);
}

function numberLines() {
  element("lines").textContent = editor.value.split("\n").map((_, index) => index + 1).join("\n");
}

editor.addEventListener("input", numberLines);
editor.addEventListener("input", run);
editor.addEventListener("scroll", () => (element("lines").scrollTop = editor.scrollTop));
dialect.addEventListener("change", run);
numberLines();
run();
