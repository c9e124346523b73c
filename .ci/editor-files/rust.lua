-- Prints what rust-analyzer itself reports in some files of a crate: rust.lua FOLDER FILE...
local client = require "client"
local folder = ...

client.start(folder, {
  experimental = { serverStatusNotification = true },
  textDocument = { diagnostic = { dynamicRegistration = false } },
}, {
  checkOnSave = false,
  cachePriming = { enable = false },
  cargo = { sysrootSrc = "/usr/lib/rustlib/src/rust/library" },
  diagnostics = { experimental = { enable = true }, disabled = { "inactive-code" } },
})
client.wait(function(message) return message.method == "experimental/serverStatus" and message.params.quiescent end)

for _, name in ipairs { select(2, ...) } do
  local path = folder .. "/" .. name
  local text = client.read(path):gsub("as it was saved", "as it is typed, and not saved yet")
  local found = client.request("textDocument/diagnostic", { textDocument = client.open(path, "rust", text) })
  local lines = {}
  for _, item in ipairs(found.items) do
    local start = item.range.start
    lines[#lines + 1] = ("%s:%02d:%d: %s\n"):format(name, start.line + 1, start.character + 1, item.message:match "[^\n]*")
  end
  table.sort(lines)
  io.write(table.concat(lines))
end
client.stop()
